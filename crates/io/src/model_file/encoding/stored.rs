//! The file's own types for the values that it holds as fixed runs of bytes.
//!
//! These declarations are the format. The core's types of the same names may be changed freely.

use matinee_core::{blend, data, showings, snapshot, stats, store};

/// Declares a struct without padding, and conversions that copy each field by its name.
macro_rules! stored {
    ($($module:ident::$name:ident { $($field:ident: $type:ty),+ })+) => {$(
        #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        #[allow(clippy::struct_field_names, reason = "they are the names of the core's fields")]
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
    data::Event { time: i64, stated: i64, revenue: f64, item: u32, value: f32, weight: f32, event_type: u16, copies: u8, meaning: Meaning }
    stats::Total { sum: f64, rated: u32, seen: u32 }
    store::ItemActivity { levels: [f64; 3], choices: f32, first: f32, level: f64, people: u64 }
    store::Pace { half_life: i64, usual_items: u64, origin: i64, total: f64 }
    store::Clock { count: f64, position: f64, time: i64, next_mark: f64, marks: [i64; 64] }
    blend::HeldOut { blend: f64, ranker: f64, popular: f64 }
    showings::List { time: i64, source: u32, length: u32 }
    showings::Entry { time: i64, source: u32, item: u32 }
    showings::FirstList { time: i64, source: u32, is_mixed: Flag }
    showings::PlaceCounts { shown: [f64; 24], chosen: [f64; 24] }
    showings::Response { time: i64, chosen: f64, expected: f64, ever_chosen: f64, ever_expected: f64 }
    snapshot::TrainingTime { started: i64, ended: i64 }
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
struct Flag(u32);

impl From<bool> for Flag {
    fn from(flag: bool) -> Self {
        Self(flag.into())
    }
}

impl From<Flag> for bool {
    fn from(Flag(number): Flag) -> Self {
        number != 0
    }
}

/// Its place in [`MEANINGS`].
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Meaning(u8);

const MEANINGS: [data::Meaning; 5] =
    [data::Meaning::Other, data::Meaning::Like, data::Meaning::Purchase, data::Meaning::Refund, data::Meaning::Return];

impl From<data::Meaning> for Meaning {
    fn from(meaning: data::Meaning) -> Self {
        Self(MEANINGS.iter().position(|&it| it == meaning).expect("every meaning is listed") as u8)
    }
}

impl From<Meaning> for data::Meaning {
    fn from(Meaning(place): Meaning) -> Self {
        MEANINGS.get(usize::from(place)).copied().unwrap_or(Self::Other)
    }
}

/// An entry of a log in version 2 of the ratings. It may be the total of several events.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct EventTotal {
    time: i64,
    item: u32,
    value: f32,
    event_type: u32,
    weight: f32,
}

impl From<EventTotal> for data::Event {
    fn from(EventTotal { time, item, value, event_type, weight }: EventTotal) -> Self {
        let (event_type, meaning) = (event_type as u16, data::Meaning::Other);
        Self { time, stated: time, revenue: f64::NAN, item, value, weight, event_type, copies: 0, meaning }
    }
}

/// An item in version 1 of the activity.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct ActivityWithoutPace {
    levels: [f64; 3],
    choices: f32,
    first: f32,
}

impl From<ActivityWithoutPace> for store::ItemActivity {
    fn from(ActivityWithoutPace { levels, choices, first }: ActivityWithoutPace) -> Self {
        Self::without_pace(levels, choices, first)
    }
}
