//! A table's row as a struct, each field beside the name of its column.

use chrono::{NaiveDate, NaiveDateTime};

use crate::store::db::value::Value;

pub trait Table {
    const NAME: &'static str;
    const COLUMNS: &'static [&'static str];

    /// In the order of [`Self::COLUMNS`].
    fn values(&self) -> impl Iterator<Item = Value<'_>>;

    fn select() -> String {
        format!("SELECT {} FROM {}", Self::COLUMNS.join(", "), Self::NAME)
    }
}

/// A field that a column can take.
pub trait Field {
    fn value(&self) -> Value<'_>;
}

macro_rules! copied {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn value(&self) -> Value<'_> { (*self).into() }
        }
    )*};
}

copied!(i64, bool, NaiveDate, NaiveDateTime, &str);

impl Field for String {
    fn value(&self) -> Value<'_> {
        self.into()
    }
}

impl<T: Field> Field for Option<T> {
    fn value(&self) -> Value<'_> {
        self.as_ref().map_or(Value::Null, Field::value)
    }
}

/// Lets a `word_enum!` enum be a field, and an `Option` of it a column: `None` for another word.
macro_rules! word_column {
    ($($type:ty),*) => {$(
        impl $crate::store::db::row::Field for $type {
            fn value(&self) -> $crate::store::db::value::Value<'_> {
                $crate::support::WordEnum::name(*self).into()
            }
        }

        impl $crate::store::db::value::FromRow for Option<$type> {
            fn from_row(row: &mut $crate::store::db::value::Columns) -> anyhow::Result<Self> {
                Ok($crate::support::WordEnum::from_name(&row.next::<String>()?))
            }
        }
    )*};
}
pub(in crate::store) use word_column;

/// A row to write. One that borrows nothing can be read too, by [`Table::select`].
macro_rules! table {
    ($table:literal, $(#[$meta:meta])* $visibility:vis struct $name:ident<$life:lifetime> { $($(#[$about:meta])* $seen:vis $field:ident: $type:ty = $column:literal,)* }) => {
        $(#[$meta])*
        $visibility struct $name<$life> { $($(#[$about])* $seen $field: $type,)* }
        $crate::store::db::row::table!(@write $table, $name<'_>, $($field $column)*);
    };
    ($table:literal, $(#[$meta:meta])* $visibility:vis struct $name:ident { $($(#[$about:meta])* $seen:vis $field:ident: $type:ty = $column:literal,)* }) => {
        $crate::store::db::value::row! { $(#[$meta])* $visibility struct $name { $($(#[$about])* $seen $field: $type,)* } }
        $crate::store::db::row::table!(@write $table, $name, $($field $column)*);
    };
    (@write $table:literal, $row:ty, $($field:ident $column:literal)*) => {
        impl $crate::store::db::row::Table for $row {
            const NAME: &'static str = $table;
            const COLUMNS: &'static [&'static str] = &[$($column),*];

            fn values(&self) -> impl Iterator<Item = $crate::store::db::value::Value<'_>> {
                [$($crate::store::db::row::Field::value(&self.$field)),*].into_iter()
            }
        }
    };
}
pub(in crate::store) use table;
