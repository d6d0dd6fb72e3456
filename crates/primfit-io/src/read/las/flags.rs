//! Which points of a LAS file are meant to be used.

use super::header::Header;
use crate::read::options::ReadOptions;
use crate::read::sink::Sink;

/// Low and high noise. The second is defined for point formats 6 to 10, and used in the others too.
const NOISE: [u8; 2] = [7, 18];

/// Tells the wanted records from the others, which it counts.
pub(super) struct Sieve {
    /// The byte of a record that has its class, and the class's bits in it.
    class: (usize, u8),
    /// The bit of byte 15 that withholds a point, or none if that is not heeded.
    withheld: u8,
    wanted: [bool; 256],
    /// How many were left out as withheld, and for their class.
    left_out: [usize; 2],
}

impl Sieve {
    /// How many bytes at the start of a record it looks at.
    pub(super) const BYTES: usize = 17;

    pub(super) fn new(header: &Header, options: &ReadOptions) -> Self {
        let (class, withheld) = match header.point_format {
            6.. => ((16, 0xff), 1 << 2),
            // LAS 1.0 has no flags.
            _ if header.version[1] == 0 => ((15, 0xff), 0),
            _ => ((15, 0x1f), 1 << 7),
        };
        let wanted = std::array::from_fn(|class| match &options.classes {
            Some(classes) => classes.contains(&(class as u8)),
            None => options.keep_flagged || !NOISE.contains(&(class as u8)),
        });
        Self { class, withheld: if options.keep_flagged { 0 } else { withheld }, wanted, left_out: [0; 2] }
    }

    #[inline]
    pub(super) fn keeps(&mut self, record: &[u8]) -> bool {
        let withheld = record[15] & self.withheld != 0;
        let kept = !withheld && self.wanted[usize::from(record[self.class.0] & self.class.1)];
        if !kept {
            self.left_out[usize::from(!withheld)] += 1;
        }
        kept
    }

    pub(super) fn report(&self, sink: &mut Sink) {
        let ([withheld, classed], points) = (self.left_out, sink.source.points.len());
        let (noise, unchosen) = if sink.options.classes.is_some() { (0, classed) } else { (classed, 0) };
        let flagged = match (withheld, noise) {
            (0, 0) => None,
            (_, 0) => Some("marked withheld"),
            (0, _) => Some("classed as noise"),
            _ => Some("marked withheld or classed as noise"),
        };
        if let Some(why) = flagged {
            let count = withheld + noise;
            sink.warn(format!(
                "left out {count} of {points} points that are {why}; --keep-flagged keeps them"
            ));
        }
        if unchosen > 0 {
            sink.warn(format!("left out {unchosen} of {points} points whose class is not among --classes"));
        }
        sink.explained = withheld + classed;
    }
}
