#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    dialex_fuzz::targets::syntax(input);
});
