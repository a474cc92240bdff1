//! Turning values known at run time into constants, to pick one instance of a generic handler.

/// `select!(x => X: u8 [0, 1]; y => Y: bool [false, true]; handler::<X, Y>)`, as the type `Handler`
/// of the calling module.
macro_rules! select {
    ($value:expr => $name:ident: $ty:ty [$($option:expr),*]; $($rest:tt)*) => {
        select!(@options $value, $name, $ty, [$($option),*], { select!($($rest)*) })
    };
    (@options $value:expr, $name:ident, $ty:ty, [$($option:expr),*], $body:block) => {
        match $value {
            $(value if value == $option => {
                const $name: $ty = $option;
                $body
            })*
            _ => unreachable!("there is no handler of this shape"),
        }
    };
    ($handler:expr) => {
        $handler as Handler
    };
}
pub(super) use select;
