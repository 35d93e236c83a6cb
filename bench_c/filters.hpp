// Filters such as "dim=2,3" on cases with names such as "call=grid degree=5 dim=3".
#pragma once

#include <algorithm>
#include <string>
#include <vector>

// The value that a name gives a key; empty if it has none.
inline std::string value_of(const std::string &name, const std::string &key) {
    size_t at = (" " + name).find(" " + key + "=");
    if (at == std::string::npos) return "";
    at += key.size() + 1;
    return name.substr(at, name.find(' ', at) - at);
}

inline bool passes(const std::string &name, const std::vector<std::string> &filters) {
    return std::all_of(filters.begin(), filters.end(), [&](const std::string &filter) {
        size_t equals = filter.find('=');
        std::string value = equals == std::string::npos ? "" : value_of(name, filter.substr(0, equals));
        return !value.empty() && ("," + filter.substr(equals + 1) + ",").find("," + value + ",") != std::string::npos;
    });
}
