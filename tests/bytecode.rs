//! Snapshots of each dialect's bytecode. The unoptimised text is a promise to users, and must not change.

use dialex::{Compiler, Dialect};

/// Each source with `x` and `y` declared as floats and `n` as an int, in both forms.
fn assert_listings(name: &str, dialect: Dialect, sources: &[&str]) {
    for (optimize, form) in [(false, "unoptimised"), (true, "optimised")] {
        let compiler = Compiler::new(dialect).floats(["x", "y"]).ints(["n"]).optimize(optimize);
        let listing = |source: &&str| {
            format!("> {source}\n{}", compiler.compile(source).unwrap().disassemble())
        };
        let listings: Vec<_> = sources.iter().map(listing).collect();
        insta::with_settings!({ omit_expression => true }, {
            insta::assert_snapshot!(format!("{name}_{form}"), listings.join("\n"));
        });
    }
}

#[test]
fn genesis() {
    assert_listings(
        "genesis",
        Dialect::Genesis,
        &[
            "-2 ** 2 + x / n",
            "2 * !n + 1",
            "n > 0 && x / n > 1",
            "n % 4 | ~n",
            "\"cell\" @ n == name",
            "{exp {-x / 18}} * {strlen a{n}b}",
        ],
    );
}

#[test]
fn pspp() {
    assert_listings(
        "pspp",
        Dialect::Pspp,
        &[
            "x / y ** 2 * (1 + 2)",
            "NOT x > 0 AND y = $SYSMIS OR n",
            "MEAN.2(x, y, n)",
            "UPCASE(name) = 'AB' + 'C'",
        ],
    );
}

#[test]
fn eden() {
    assert_listings(
        "eden",
        Dialect::Eden,
        &[
            "n / 2 + x * (1 + 2)",
            "n > 0 ? x / n : @",
            "L[n] += 1; *p = L# // `name`",
            "s = [n++, &L[1], 'c', \"text\"]",
            "area is x * eval(y); sqrt(area)",
        ],
    );
}

#[test]
fn lazy_against_eager_logic() {
    assert_listings(
        "logic",
        Dialect::Eden,
        &["x && y", "x and y", "x || y", "x or y", "!u", "not u", "0 && 1 / 0", "0 and 1 / 0"],
    );
}

#[test]
fn wrspice() {
    assert_listings(
        "wrspice",
        Dialect::Wrspice,
        &[
            "-x ^ 2 / 1k * 2",
            "x > 0 & y ? (x, y) : sqrt(-1)",
            "db(v(out, in) / i(vdd))",
            "g[1][0, 2] + v(out)[[1n, 5n]]",
        ],
    );
}

#[test]
fn spec() {
    assert_listings(
        "spec",
        Dialect::Spec,
        &[
            "n >> 4 & 0xF | 1 << 8",
            "x > 0 && y / x > 2 || n",
            "count[\"a\"][n] += 2; \"scan_\" n++",
            "(k in a) ? @name : split(line, a)",
        ],
    );
}
