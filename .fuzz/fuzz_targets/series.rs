#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    weir::internals::formats::series(bytes);
});
