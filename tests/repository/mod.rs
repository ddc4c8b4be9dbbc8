//! The commands that add a repository, empty it, or pass its resources to another.

mod add;
mod reset;
mod transfer;
