// Evaluation and Bezier extraction, over precision, degree, dimension, weights, layout and size.
#include "../filters.hpp"
#include "handles.hpp"

namespace {

using Names = std::vector<std::string>;

// Each name once for each value of a key.
Names vary(const Names &names, const std::string &key, const Names &values) {
    Names varied;
    for (const std::string &name : names) {
        for (const std::string &value : values) varied.push_back(name + " " + key + "=" + value);
    }
    return varied;
}

// The arrays that a case's name describes. A surface has the same knots in both directions.
template <class T> struct Problem {
    using Points = std::conditional_t<sizeof(T) == 4, bbs_points_f32, bbs_points_f64>;
    using Output = std::conditional_t<sizeof(T) == 4, bbs_output_f32, bbs_output_f64>;

    std::string name, call = word("call");
    bool is_grid = call == "grid" || call == "grid_from_knots" || call == "grid_plan";
    bool is_surface = is_grid || call == "pairs" || call == "surface_at" || call == "surface_to_bezier";
    size_t degree = number("degree"), spans = number("spans"), count = number("points");
    size_t dim = call == "basis" ? degree + 1 : number("dim");
    uint32_t order = word("gives") == "points" ? 0 : 1;
    uint64_t seed = 1;
    Numbers knots = Numbers(spans + 2 * degree + 1);
    std::vector<T> u, v, coordinates, weights, out;
    Points control = {};
    std::vector<Output> outputs;

    explicit Problem(const std::string &own) : name(own) {
        random_knots(&seed, degree, spans, knots.data());
        u = parameters(), v = parameters();
        lay_out_control();
        if (call == "curves_to_bezier") out.resize(control.rows * spans * (degree + 1) * (dim + 1));
        else if (call == "surface_to_bezier") out.resize(spans * spans * (degree + 1) * (degree + 1) * (dim + 1));
        else if (call == "table") out.resize((degree + 1) * (degree + 1));
        else lay_out_outputs(count * (is_grid ? count : is_surface ? 1 : control.rows));
    }

    std::string word(const char *key) const { return value_of(name, key); }
    size_t number(const char *key) const { return word(key).empty() ? 1 : std::stoul(word(key)); }

    std::vector<T> parameters() {
        std::vector<T> values(count);
        bool is_shuffled = word("parameters") == "shuffled";
        for (size_t i = 0; i < count; i++) values[i] = T(knots.back() * (is_shuffled ? random_in(&seed, 0, 0.999) : (double(i) + 0.5) / double(count)));
        return values;
    }

    // Strided points have their weight after their coordinates.
    void lay_out_control() {
        bool is_strided = word("layout") == "strided";
        control.columns = spans + degree, control.rows = is_surface ? control.columns : number("curves"), control.dim = dim;
        size_t stride = dim + is_strided;
        for (size_t i = 0; i < control.rows * control.columns; i++) {
            weights.push_back(T(random_in(&seed, 0.5, word("weights") == "uneven" ? 25 : 2)));
            for (size_t c = 0; c < dim; c++) {
                // A drift keeps tangents and normals away from zero, where their digits would differ.
                size_t drift = c == 0 ? i % control.columns : c == 1 ? i / control.columns : 0;
                coordinates.push_back(T(double(drift) + random_in(&seed, -0.2, 0.2)));
            }
            if (is_strided) coordinates.push_back(weights.back());
        }
        control.data = coordinates.data();
        if (is_strided) control.column_stride = stride, control.row_stride = stride * control.columns;
        if (word("rational") != "1") return;
        control.weights = is_strided ? &coordinates[dim] : weights.data();
        control.weight_row_stride = control.row_stride, control.weight_column_stride = control.column_stride;
    }

    // Packed outputs interleave with no gaps, strided ones with a gap, and separate ones do not.
    void lay_out_outputs(size_t points) {
        outputs = {Output{}};
        if (word("gives") == "derivatives") outputs.push_back({nullptr, 0, 0, 1, 0, 0});
        if (word("gives") == "derivatives" && is_surface) outputs.push_back({nullptr, 0, 0, 0, 1, 0});
        if (word("gives") == "units") outputs.push_back({nullptr, 0, 0, 0, 0, uint32_t(is_surface ? BBS_UNIT_NORMAL : BBS_UNIT_TANGENT)});
        bool is_separate = word("layout") == "separate";
        size_t width = outputs.size() * dim + (word("layout") == "strided");
        out.resize(points * width);
        for (size_t i = 0; i < outputs.size(); i++) {
            outputs[i].data = &out[i * dim * (is_separate ? points : 1)];
            outputs[i].stride = is_separate ? dim : width;
            outputs[i].len = (points - 1) * outputs[i].stride + dim;
        }
    }

    // Only the calls `table` and `*_from_knots` have their set-up timed.
    std::function<void()> runner(const Library &library) {
        auto table = new_table(library, degree, knots);
        const bbs_options *none = nullptr;
        const uint32_t m = uint32_t(degree);
        const size_t len = outputs.size() * dim, weight_count = out.size() / (dim + 1), point_len = out.size() - weight_count;
        // It keeps the table alive.
        auto bind = [&library, table](auto function, auto... arguments) -> std::function<void()> {
            return [&library, table, function, arguments...] { library.must(function(arguments...)); };
        };
        auto batch = [&](auto function, auto... arguments) { return bind(function, arguments..., outputs.data(), outputs.size(), none); };
        bbs_table *own = table.get();
        if (call == "curves") return batch(TYPED_FUNCTION(library, T, bbs_eval_curves), own, &control, u.data(), count);
        if (call == "grid") return batch(TYPED_FUNCTION(library, T, bbs_eval_grid), own, own, &control, u.data(), count, v.data(), count);
        if (call == "pairs") return batch(TYPED_FUNCTION(library, T, bbs_eval_pairs), own, own, &control, u.data(), v.data(), count);
        if (call == "basis") return batch(TYPED_FUNCTION(library, T, bbs_eval_basis), own, u.data(), count, nullptr);
        if (call == "curves_from_knots") {
            return batch(TYPED_FUNCTION(library, T, bbs_eval_curves_from_knots), m, knots.data(), knots.size(), &control, u.data(), count);
        }
        if (call == "grid_from_knots") {
            return batch(TYPED_FUNCTION(library, T, bbs_eval_grid_from_knots), m, knots.data(), knots.size(), m, knots.data(), knots.size(), &control,
                         u.data(), count, v.data(), count);
        }
        if (call == "curves_to_bezier") {
            return bind(TYPED_FUNCTION(library, T, bbs_curves_to_bezier), own, &control, out.data(), point_len, &out[point_len], weight_count);
        }
        if (call == "surface_to_bezier") {
            return bind(TYPED_FUNCTION(library, T, bbs_surface_to_bezier), own, own, &control, out.data(), point_len, &out[point_len], weight_count);
        }
        if (call == "curve_at") {
            return [this, &library, len, curve = new_curve(library, own, control), at = TYPED_FUNCTION(library, T, bbs_curve_at)] {
                for (size_t i = 0; i < count; i++) library.must(at(curve.get(), u[i], order, &out[i * len], len, nullptr));
            };
        }
        if (call == "surface_at") {
            return [this, &library, len, surface = new_surface(library, own, control), at = TYPED_FUNCTION(library, T, bbs_surface_at)] {
                for (size_t i = 0; i < count; i++) library.must(at(surface.get(), u[i], v[i], order, &out[i * len], len, nullptr));
            };
        }
        return call == "table" ? table_runner(library) : plan_runner(library, own);
    }

    std::function<void()> table_runner(const Library &library) {
        return [this, &library, new_knots = FUNCTION(library, bbs_knots_new_f64), free_knots = FUNCTION(library, bbs_knots_free),
                build = FUNCTION(library, bbs_table_new), free_table = FUNCTION(library, bbs_table_free),
                read = TYPED_FUNCTION(library, T, bbs_table_coefficients)] {
            bbs_knots *handle;
            bbs_table *table;
            library.must(new_knots(uint32_t(degree), knots.data(), knots.size(), &handle));
            library.must(build(handle, &table));
            library.must(read(table, spans / 2, out.data(), out.size()));
            free_table(table), free_knots(handle);
        };
    }

    std::function<void()> plan_runner(const Library &library, const bbs_table *table) {
        bbs_plan *made;
        library.must(is_grid ? TYPED_FUNCTION(library, T, bbs_plan_new_grid)(table, table, u.data(), count, v.data(), count, order, &made, nullptr)
                             : TYPED_FUNCTION(library, T, bbs_plan_new_curves)(table, u.data(), count, order, &made, nullptr));
        std::shared_ptr<bbs_plan> plan(made, FUNCTION(library, bbs_plan_free));
        return [this, &library, plan, apply = TYPED_FUNCTION(library, T, bbs_eval_plan)] {
            library.must(apply(plan.get(), &control, outputs.data(), outputs.size(), nullptr));
        };
    }
};

template <class T> Case case_of(const std::string &name) {
    return {name, sizeof(T) == 4 ? 1e-3 : 1e-11, [name] {
                return [problem = std::make_shared<Problem<T>>(name)](const Library &library) {
                    auto run = problem->runner(library);
                    return Work{run, [problem, run] {
                                    // Or else one library could pass on what the other wrote.
                                    std::fill(problem->out.begin(), problem->out.end(), T(0));
                                    run();
                                    return Numbers(problem->out.begin(), problem->out.end());
                                }};
                };
            }};
}

// Names that would repeat another's work, or that the library refuses. Unit tangents above 3-D go
// through the scalar evaluator, and would take far longer than all the rest together.
bool is_left_out(const std::string &name) {
    std::string call = value_of(name, "call"), gives = value_of(name, "gives");
    if (gives == "points") return value_of(name, "layout") == "separate";
    if (gives != "units") return false;
    int dim = std::stoi(value_of(name, "dim"));
    return call.find("curves") == 0 ? dim > 3 : dim != 3;
}

Names all_names() {
    const Names degrees = {"1", "2", "3", "4", "5", "7", "9", "12", "16"}, few_degrees = {"2", "3", "5", "9"};
    const Names dims = {"1", "2", "3", "4", "6"}, surface_dims = {"1", "3", "4"};
    auto calls = [](const Names &own, const Names &of_degrees) { return vary(vary(own, "scalar", {"f64", "f32"}), "degree", of_degrees); };
    auto splines = [&](const char *call, const Names &of_degrees, const Names &of_dims) {
        return vary(vary(calls({std::string("call=") + call}, of_degrees), "dim", of_dims), "rational", {"0", "1"});
    };
    // A size is a number of spans and of points, which on a grid are those of one side.
    const Names curve_sizes = {"2 points=16", "20 points=500", "200 points=200"}, grid_sizes = {"2 points=6", "6 points=24"};
    auto sampled = [](const Names &names, const Names &sizes) { return vary(vary(names, "spans", sizes), "parameters", {"sorted", "shuffled"}); };
    auto laid_out = [](const Names &names) { return vary(vary(names, "gives", {"points", "derivatives", "units"}), "layout", {"packed", "strided", "separate"}); };
    auto plain = [](const Names &names) { return vary(names, "gives", {"points", "derivatives"}); };
    auto extracted = [](const Names &names) { return vary(vary(names, "spans", {"2", "12"}), "layout", {"packed", "strided"}); };
    // Weights up to 50 times apart, which are too uneven for a table's coefficients.
    auto uneven = [&](const char *call) { return vary(calls({std::string("call=") + call}, {"5", "9", "12", "15"}), "dim", {"3 rational=1 weights=uneven"}); };
    Names all;
    for (const Names &names : {
             laid_out(sampled(vary(splines("curves", degrees, dims), "curves", {"1", "6"}), curve_sizes)),
             laid_out(sampled(splines("grid", degrees, surface_dims), grid_sizes)),
             laid_out(sampled(splines("pairs", degrees, surface_dims), {"6 points=64"})),
             laid_out(sampled(vary(uneven("curves"), "curves", {"1", "6"}), curve_sizes)),
             laid_out(sampled(uneven("grid"), grid_sizes)),
             laid_out(sampled(uneven("pairs"), {"6 points=64"})),
             plain(sampled(vary(splines("curves_from_knots", degrees, {"1", "3"}), "curves", {"1", "6"}), curve_sizes)),
             plain(sampled(splines("grid_from_knots", degrees, {"3"}), grid_sizes)),
             laid_out(vary(splines("curves_plan", few_degrees, {"3"}), "curves", {"50 spans=5 points=32"})),
             laid_out(vary(splines("grid_plan", few_degrees, {"3"}), "spans", grid_sizes)),
             plain(sampled(splines("curve_at", degrees, dims), {"20 points=64"})),
             plain(sampled(splines("surface_at", degrees, surface_dims), {"6 points=32"})),
             plain(sampled(calls({"call=basis"}, degrees), curve_sizes)),
             extracted(vary(splines("curves_to_bezier", degrees, dims), "curves", {"1", "6"})),
             extracted(splines("surface_to_bezier", degrees, surface_dims)),
             vary(calls({"call=table"}, degrees), "spans", {"2", "20", "200"}),
         }) {
        std::remove_copy_if(names.begin(), names.end(), std::back_inserter(all), is_left_out);
    }
    return all;
}

} // namespace

void add_evaluation_cases(std::vector<Case> &cases) {
    for (const std::string &name : all_names()) cases.push_back(value_of(name, "scalar") == "f32" ? case_of<float>(name) : case_of<double>(name));
}
