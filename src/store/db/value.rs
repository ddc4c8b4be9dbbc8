//! Parameters and columns, the same for both drivers.

use std::borrow::Cow;

use anyhow::{Context, Result};
use chrono::{NaiveDate, NaiveDateTime};
use sqlx::mysql::MySqlRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{Column as _, Row as _, TypeInfo, ValueRef};

use crate::support::{Json, NoticeId, RepositoryId, RequestId};

#[derive(Clone)]
pub enum Value<'a> {
    Null,
    Int(i64),
    Text(Cow<'a, str>),
    Bytes(&'a [u8]),
}

impl Value<'_> {
    /// With its type and length, as MySQL's protocol sends it.
    pub fn wire_bytes(&self) -> usize {
        12 + match self {
            Self::Text(text) => text.len(),
            Self::Bytes(bytes) => bytes.len(),
            Self::Null | Self::Int(_) => 0,
        }
    }
}

/// An array of [`Value`]s from anything that converts to one.
macro_rules! values {
    ($($value:expr),* $(,)?) => { [$($crate::store::db::value::Value::from($value)),*] };
}
pub(in crate::store) use values;

macro_rules! conversions {
    ($($type:ty => |$value:ident| $made:expr;)*) => {$(
        impl<'a> From<$type> for Value<'a> {
            fn from($value: $type) -> Self { $made }
        }
    )*};
}

conversions! {
    i64 => |number| Self::Int(number);
    &'a i64 => |number| Self::Int(*number);
    bool => |flag| Self::Int(flag.into());
    &'a str => |text| Self::Text(text.into());
    &'a String => |text| Self::Text(text.into());
    String => |text| Self::Text(text.into());
    NaiveDate => |day| day.to_string().into();
    NaiveDateTime => |time| time.format("%Y-%m-%d %H:%M:%S").to_string().into();
}

impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

pub enum Row {
    MySql(MySqlRow),
    Sqlite(SqliteRow),
}

/// A row, read from left to right.
pub struct Columns {
    row: Row,
    at: usize,
}

impl Columns {
    pub fn new(row: Row) -> Self {
        Self { row, at: 0 }
    }

    /// How many columns have yet to be read.
    pub fn remaining(&self) -> usize {
        match &self.row {
            Row::MySql(row) => row.len() - self.at,
            Row::Sqlite(row) => row.len() - self.at,
        }
    }

    pub fn next<T: Column>(&mut self) -> Result<T> {
        self.at += 1;
        T::read(&self.row, self.at - 1)
    }
}

/// NULL reads as an empty text or as zero, since an adopted table may allow it anywhere.
pub trait Column: Sized {
    fn read(row: &Row, at: usize) -> Result<Self>;
}

impl Row {
    fn is_null(&self, at: usize) -> Result<bool> {
        Ok(match self {
            Self::MySql(row) => row.try_get_raw(at)?.is_null(),
            Self::Sqlite(row) => row.try_get_raw(at)?.is_null(),
        })
    }
}

impl<T: Column> Column for Option<T> {
    fn read(row: &Row, at: usize) -> Result<Self> {
        if row.is_null(at)? {
            Ok(None)
        } else {
            T::read(row, at).map(Some)
        }
    }
}

impl Column for i64 {
    fn read(row: &Row, at: usize) -> Result<Self> {
        let number = match row {
            Row::Sqlite(row) => row.try_get_unchecked::<Option<i64>, _>(at)?,
            Row::MySql(mysql) => match mysql.try_column(at)?.type_info().name() {
                // Hibernate makes BIT(1) columns for booleans.
                name if name == "BIT" || name.ends_with("UNSIGNED") => mysql
                    .try_get_unchecked::<Option<u64>, _>(at)?
                    .map(|number| number as i64),
                "CHAR" | "VARCHAR" | "BINARY" | "VARBINARY" | "DECIMAL" => {
                    Option::<String>::read(row, at)?
                        .map(|text| text.trim().parse())
                        .transpose()?
                }
                _ => mysql.try_get_unchecked::<Option<i64>, _>(at)?,
            },
        };
        Ok(number.unwrap_or_default())
    }
}

macro_rules! id_columns {
    ($($id:ident),*) => {$(
        conversions! {
            $id => |id| Self::Int(id.0);
            &'a $id => |id| Self::Int(id.0);
        }

        impl Column for $id {
            fn read(row: &Row, at: usize) -> Result<Self> {
                i64::read(row, at).map(Self)
            }
        }
    )*};
}

id_columns!(NoticeId, RepositoryId, RequestId);

impl Column for bool {
    fn read(row: &Row, at: usize) -> Result<Self> {
        Ok(i64::read(row, at)? != 0)
    }
}

impl Column for String {
    fn read(row: &Row, at: usize) -> Result<Self> {
        let text: Option<String> = match row {
            Row::MySql(row) => row.try_get_unchecked(at)?,
            Row::Sqlite(row) => row.try_get_unchecked(at)?,
        };
        Ok(text.unwrap_or_default())
    }
}

impl<T> Column for Json<T> {
    fn read(row: &Row, at: usize) -> Result<Self> {
        String::read(row, at).map(Self::from_text)
    }
}

/// A long query asks for its times as text, by `CAST(… AS CHAR)`: sqlx 0.9.1 formats an error message
/// for each one that MySQL sends in binary, which takes as long as the rest of its row.
impl Column for NaiveDateTime {
    fn read(row: &Row, at: usize) -> Result<Self> {
        match row {
            Row::MySql(mysql) if is_time(mysql.try_column(at)?.type_info().name()) => {
                // The driver takes MySQL's zero date for NULL.
                Ok(mysql
                    .try_get_unchecked::<Option<Self>, _>(at)?
                    .unwrap_or_default())
            }
            _ => {
                let text = String::read(row, at)?;
                let is_zero = text.is_empty() || text.starts_with("0000-00-00");
                if is_zero && matches!(row, Row::MySql(_)) {
                    return Ok(Self::default());
                }
                // The usual form is tried first, for speed.
                let usual = text
                    .replacen(' ', "T", 1)
                    .parse()
                    .ok()
                    .filter(|_| text.len() == 19);
                usual
                    .or_else(|| crate::support::datestamp(&text))
                    .with_context(|| format!("« {text} » n'est pas une date"))
            }
        }
    }
}

fn is_time(column_type: &str) -> bool {
    matches!(column_type, "DATETIME" | "TIMESTAMP" | "DATE")
}

impl Column for NaiveDate {
    fn read(row: &Row, at: usize) -> Result<Self> {
        Ok(NaiveDateTime::read(row, at)?.date())
    }
}

pub trait FromRow: Sized {
    fn from_row(row: &mut Columns) -> Result<Self>;
}

impl<T: Column> FromRow for T {
    fn from_row(row: &mut Columns) -> Result<Self> {
        row.next()
    }
}

/// The rest of a row, whose columns are all text or NULL. Bytes that are not UTF-8 are replaced.
pub struct Cells(pub Vec<Option<String>>);

impl Column for Vec<u8> {
    fn read(row: &Row, at: usize) -> Result<Self> {
        Ok(match row {
            Row::MySql(row) => row.try_get_unchecked(at)?,
            Row::Sqlite(row) => row.try_get_unchecked(at)?,
        })
    }
}

impl FromRow for Cells {
    fn from_row(row: &mut Columns) -> Result<Self> {
        let text = |bytes: Vec<u8>| {
            String::from_utf8(bytes)
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
        };
        let cells = (0..row.remaining()).map(|_| Ok(row.next::<Option<_>>()?.map(text)));
        cells.collect::<Result<_>>().map(Self)
    }
}

macro_rules! tuples {
    ($(($($part:ident),+))*) => {$(
        impl<$($part: FromRow),+> FromRow for ($($part,)+) {
            fn from_row(row: &mut Columns) -> Result<Self> {
                Ok(($($part::from_row(row)?,)+))
            }
        }
    )*};
}

tuples! { (A, B) (A, B, C) }
