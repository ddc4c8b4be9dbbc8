//! Writes descriptions as Turtle, one at a time.

use std::io::Write;

use anyhow::Result;
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, TripleRef};
use oxttl::TurtleSerializer;
use oxttl::turtle::WriterTurtleSerializer;

use super::Description;
use crate::support::NoticeId;

fn namespace(part: u8) -> String {
    format!("http://standards.iso.org/iso-iec/19788/-{part}/ed-1/en/")
}

pub struct Turtle<W: Write>(WriterTurtleSerializer<W>);

impl<W: Write> Turtle<W> {
    pub fn new(out: W) -> Result<Self> {
        let with_prefix = |serializer: TurtleSerializer, part| {
            serializer.with_prefix(format!("mlr{part}"), namespace(part))
        };
        Ok(Self(
            (1..=3)
                .try_fold(TurtleSerializer::new(), with_prefix)?
                .for_writer(out),
        ))
    }

    /// The resource is named by its identifier if that is an IRI, as an ARK is; else it is a blank node.
    pub fn write(
        &mut self,
        notice: NoticeId,
        identifier: &str,
        description: &Description,
    ) -> Result<()> {
        let blank = |_| BlankNode::new_unchecked(format!("notice{notice}")).into();
        let subject: NamedOrBlankNode = NamedNode::new(identifier).map_or_else(blank, Into::into);
        let class = NamedNode::new(namespace(1) + "RC0002")?;
        self.0
            .serialize_triple(TripleRef::new(&subject, rdf::TYPE, &class))?;
        for value in &description.values {
            let (part, number) = value.element.specification();
            let predicate = NamedNode::new_unchecked(format!("{}DES{number:04}", namespace(part)));
            let object = match value.language {
                Some(tag) => Literal::new_language_tagged_literal(&value.text, tag)?,
                None => Literal::new_simple_literal(&value.text),
            };
            self.0
                .serialize_triple(TripleRef::new(&subject, &predicate, &object))?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        Ok(self.0.finish()?.flush()?)
    }
}
