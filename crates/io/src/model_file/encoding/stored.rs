//! The file's own types for the values that it holds as fixed runs of bytes.
//!
//! These declarations are the format. The core's types of the same names may be changed freely.

use matinee_core::{blend, data, snapshot, stats, store};

/// Declares a struct without padding, and conversions that copy each field by its name.
macro_rules! stored {
    ($($module:ident::$name:ident { $($field:ident: $type:ty),+ })+) => {$(
        #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        pub(crate) struct $name { $($field: $type),+ }

        impl From<$module::$name> for $name {
            fn from($module::$name { $($field),+ }: $module::$name) -> Self {
                Self { $($field: $field.into()),+ }
            }
        }

        impl From<$name> for $module::$name {
            fn from($name { $($field),+ }: $name) -> Self {
                Self { $($field: $field.into()),+ }
            }
        }
    )+};
}

stored! {
    data::Tag { event_type: u32, weight: f32 }
    data::Event { time: i64, item: u32, value: f32, tag: Tag }
    stats::Total { sum: f64, rated: u32, seen: u32 }
    store::ItemActivity { levels: [f64; 3], choices: f32, first: f32 }
    store::Clock { count: f64, position: f64, time: i64, next_mark: f64, marks: [i64; 64] }
    blend::HeldOut { blend: f64, ranker: f64, popular: f64 }
    snapshot::TrainingTime { started: i64, ended: i64 }
}
