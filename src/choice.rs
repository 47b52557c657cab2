//! Options that users choose by name, in files and flags alike.

/// Declares an enum whose first variant is the default and whose variants parse from their names.
macro_rules! named_choice {
    ($(#[$doc:meta])* $choice:ident, $noun:literal { $($(#[$meta:meta])* $variant:ident = $name:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $choice { $($(#[$meta])* $variant,)+ }

        impl $choice {
            pub(crate) const NAMES: &[&str] = &[$($name),+];
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.write_str(match self { $(Self::$variant => $name,)+ })
            }
        }

        impl std::str::FromStr for $choice {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> $crate::error::Result<Self> {
                use $crate::wording::{quoted, suggestion};
                match text.trim().to_lowercase().replace(['_', ' '], "-").as_str() {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::error::Error::input(format_args!(
                        "unknown {} {}; {}", $noun, quoted(text), suggestion(text, Self::NAMES)
                    ))),
                }
            }
        }

        impl serde::Serialize for $choice {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    };
}
pub(crate) use named_choice;
