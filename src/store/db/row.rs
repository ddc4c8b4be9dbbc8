//! Rows as structs, each field beside its column.
//!
//! `row!` describes what a query reads, and [`Db::select`] makes the SELECT list from it. `table!`
//! describes a row of one table, which can be written too.

use anyhow::Result;
use chrono::{NaiveDate, NaiveDateTime};

use crate::store::Db;
use crate::store::db::value::{FromRow, Value};
use crate::support::{Json, NoticeId, RepositoryId, RequestId};

pub trait Select: FromRow {
    /// The FROM clause. It is empty for a struct that is a part of other rows.
    const FROM: &'static str;

    /// The SELECT list.
    fn columns() -> String;

    /// `rest` follows the FROM clause: `WHERE …`, `ORDER BY …` or nothing.
    fn query(rest: &str) -> String {
        format!("SELECT {} {} {rest}", Self::columns(), Self::FROM)
    }
}

impl Db {
    pub(in crate::store) fn select<T: Select>(
        &mut self,
        rest: &str,
        values: &[Value],
    ) -> Result<Vec<T>> {
        self.rows(&T::query(rest), values)
    }

    /// `rest` has one parameter, `IN (…)`.
    pub(in crate::store) fn select_in<'a, T: Select>(
        &mut self,
        rest: &str,
        list: impl IntoIterator<Item: Into<Value<'a>>>,
    ) -> Result<Vec<T>> {
        self.rows_in(&T::query(rest), list)
    }
}

/// A row to read: its tables, if it is a whole row, then each field with its column or expression.
/// A field that is itself such a struct gives that struct's `columns()`.
///
/// The `impl` form describes a struct of a lower layer. There, `=> function` converts what is read.
macro_rules! row {
    ($($from:literal,)? impl $name:ident {
        $($field:ident = $column:expr $(=> $convert:expr)?,)*
    }) => {
        impl $crate::store::db::row::Select for $name {
            const FROM: &'static str = concat!($("FROM ", $from)?);

            fn columns() -> String {
                [$(String::from($column)),*].join(", ")
            }
        }

        impl $crate::store::db::value::FromRow for $name {
            fn from_row(row: &mut $crate::store::db::value::Columns) -> anyhow::Result<Self> {
                Ok(Self {$(
                    $field: $crate::store::db::value::FromRow::from_row(row)$(.map($convert))? ?,
                )*})
            }
        }
    };
    ($($from:literal,)? $(#[$meta:meta])* $visibility:vis struct $name:ident {
        $($(#[$about:meta])* $seen:vis $field:ident: $type:ty = $column:expr,)*
    }) => {
        $(#[$meta])*
        $visibility struct $name { $($(#[$about])* $seen $field: $type,)* }
        $crate::store::db::row::row! { $($from,)? impl $name { $($field = $column,)* } }
    };
}
pub(in crate::store) use row;

pub trait Table {
    const NAME: &'static str;
    const COLUMNS: &'static [&'static str];

    /// In the order of [`Self::COLUMNS`].
    fn values(&self) -> impl Iterator<Item = Value<'_>>;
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
copied!(NoticeId, RepositoryId, RequestId);

impl Field for String {
    fn value(&self) -> Value<'_> {
        self.into()
    }
}

impl<T> Field for Json<T> {
    fn value(&self) -> Value<'_> {
        self.text().into()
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

/// A row to write. One that borrows nothing can be read too, by [`Db::select`]. The `impl` form
/// describes a struct of a lower layer.
macro_rules! table {
    ($table:tt, impl $name:ident { $($field:ident = $column:literal,)* }) => {
        $crate::store::db::row::row! { $table, impl $name { $($field = $column,)* } }
        $crate::store::db::row::table!(@write $table, $name, $($field $column)*);
    };
    ($table:tt, $(#[$meta:meta])* $visibility:vis struct $name:ident<$life:lifetime> {
        $($(#[$about:meta])* $seen:vis $field:ident: $type:ty = $column:literal,)*
    }) => {
        $(#[$meta])*
        $visibility struct $name<$life> { $($(#[$about])* $seen $field: $type,)* }
        $crate::store::db::row::table!(@write $table, $name<'_>, $($field $column)*);
    };
    ($table:tt, $(#[$meta:meta])* $visibility:vis struct $name:ident {
        $($(#[$about:meta])* $seen:vis $field:ident: $type:ty = $column:literal,)*
    }) => {
        $crate::store::db::row::row! {
            $table,
            $(#[$meta])* $visibility struct $name { $($(#[$about])* $seen $field: $type = $column,)* }
        }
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
