//! Turning values known at run time into constants, to pick one instance of a generic function.

/// `instance!(count => COUNT in [1, 2]; flag => FLAG; handler::<COUNT, FLAG>)`, for `usize`s and
/// `bool`s.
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
