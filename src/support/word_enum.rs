//! Enums that the tables spell as words.

pub trait WordEnum: Copy + 'static {
    const ALL: &'static [Self];

    fn name(self) -> &'static str;

    /// Ignores case and padding, since people and other programs fill the tables too.
    fn from_name(name: &str) -> Option<Self> {
        let is_it = |value: &Self| value.name().eq_ignore_ascii_case(name.trim());
        Self::ALL.iter().copied().find(is_it)
    }
}

/// An enum whose variants each have a word, which is also how it prints.
macro_rules! word_enum {
    ($(#[$meta:meta])* pub enum $name:ident { $($(#[$about:meta])* $variant:ident = $word:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $(#[$meta])*
        pub enum $name { $($(#[$about])* $variant,)* }

        impl $crate::support::WordEnum for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::support::WordEnum::name(*self))
            }
        }
    };
}
pub(crate) use word_enum;
