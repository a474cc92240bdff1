//! Seeded property tests. `DIALEX_SEED` picks another seed, and `DIALEX_CASES` more or fewer cases.

mod checks;
mod properties {
    mod environments;
    mod executors;
    mod explain;
    mod rare_lanes;
    #[cfg(feature = "arrow")]
    mod text;
    mod vectors;
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

/// A generator of random numbers for each case, so that one case does not depend on the others.
fn cases(default_count: u64) -> impl Iterator<Item = fastrand::Rng> {
    let mut seeds = fastrand::Rng::with_seed(setting("DIALEX_SEED", 1));
    (0..setting("DIALEX_CASES", default_count)).map(move |_| seeds.fork())
}
