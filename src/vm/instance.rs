//! A macro that picks an instance of a const-generic function from values known only at run time.

/// Turns run-time values into constants, by expanding to a `match` with an arm for each
/// possibility.
///
/// For example, `instance!(count => COUNT in [1, 2]; flag => FLAG; handler::<COUNT, FLAG>)` gives
/// `handler::<2, true>` if `count` is 2 and `flag` is true. A `usize` needs a list of its possible
/// values, and any other value panics. A `bool` needs no list.
macro_rules! instance {
    ($value:expr => $name:ident in [$($option:expr),*]; $($rest:tt)*) => {
        instance!(@options $value, $name, usize, [$($option),*], { instance!($($rest)*) })
    };
    ($value:expr => $name:ident; $($rest:tt)*) => {
        instance!(@options $value, $name, bool, [false, true], { instance!($($rest)*) })
    };
    (@options $value:expr, $name:ident, $ty:ty, [$($option:expr),*], $body:block) => {
        match $value {
            $(value if value == $option => {
                const $name: $ty = $option;
                $body
            })*
            _ => unreachable!("there is no instance of this shape"),
        }
    };
    ($instance:expr) => {
        $instance
    };
}
pub(super) use instance;
