//! The commands that add a repository, change or remove it, empty it, or pass its resources to another.

mod add;
mod reset;
mod set_and_remove;
mod transfer;
