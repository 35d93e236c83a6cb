// One build of the library, loaded from its file so that several can share a process.
#pragma once

#include "../timing.h"
#include <dlfcn.h>
#include <memory>
#include <string>
#include <type_traits>

// A library's function, with the type that today's header gives it.
#define FUNCTION(library, name) (library).function<decltype(name)>(#name)
// Its _f32 or _f64 twin, for the scalar T.
#define TYPED_FUNCTION(library, T, name) \
    (library).function<std::conditional_t<sizeof(T) == 4, decltype(name##_f32), decltype(name##_f64)>>(sizeof(T) == 4 ? #name "_f32" : #name "_f64")

// Thrown for a function that a release is too old to have.
struct Missing {
    const char *name;
};

// Thrown for a call that fails.
struct Refused {
    std::string cause;
};

// Libraries stay loaded for the process.
class Library {
    void *file;

  public:
    explicit Library(const std::string &path) {
        // Without a slash, dlopen would search the system's folders.
        file = dlopen((path.find('/') == std::string::npos ? "./" + path : path).c_str(), RTLD_NOW | RTLD_LOCAL);
        if (file && dlsym(file, "bbs_version")) return;
        fprintf(stderr, "not a build of bbspline: %s\n", dlerror());
        exit(2);
    }

    template <class Function> Function *function(const char *name) const {
        void *address = dlsym(file, name);
        if (!address) throw Missing{name};
        return reinterpret_cast<Function *>(address);
    }

    void must(bbs_status status) const {
        if (status != BBS_OK) throw Refused{FUNCTION(*this, bbs_last_error)()};
    }

    std::string version() const {
        uint32_t number = FUNCTION(*this, bbs_version)();
        return std::to_string(number / 10000) + "." + std::to_string(number / 100 % 100) + "." + std::to_string(number % 100);
    }
};
