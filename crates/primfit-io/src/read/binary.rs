//! Binary records of a fixed size, as in PLY, PCD, LAS and NumPy.

use super::columns::Picks;
use super::error::{Fault, Result};
use super::limits;
use super::sink::{BATCH, Batch, Emit};
use super::stream::{BLOCK, Stream};

/// `N` bytes from `at`. The caller has checked the length.
#[inline]
pub(super) fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    let mut array = [0; N];
    array.copy_from_slice(&bytes[at..at + N]);
    array
}

pub(super) fn u16_at(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes(bytes_at(bytes, at))
}

pub(super) fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes_at(bytes, at))
}

pub(super) fn u64_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes_at(bytes, at))
}

pub(super) fn f64_at(bytes: &[u8], at: usize) -> f64 {
    f64::from_le_bytes(bytes_at(bytes, at))
}

/// A type of number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
}

impl Scalar {
    /// The type that PCD and NumPy write as a letter (`i`, `u` or `f`) and a size in bytes.
    pub(super) fn from_code(letter: u8, size: u64) -> Option<Self> {
        use Scalar::*;
        let family: &[Self] = match letter.to_ascii_lowercase() {
            b'i' => &[I8, I16, I32, I64],
            b'u' => &[U8, U16, U32, U64],
            b'f' => &[F16, F32, F64],
            _ => &[],
        };
        family.iter().copied().find(|scalar| scalar.size() as u64 == size)
    }

    pub(super) fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// The number at the start of `bytes`.
    #[inline(always)]
    pub(super) fn value(self, bytes: &[u8], big_endian: bool) -> f64 {
        macro_rules! get {
            ($type:ty) => {
                if big_endian {
                    <$type>::from_be_bytes(bytes_at(bytes, 0))
                } else {
                    <$type>::from_le_bytes(bytes_at(bytes, 0))
                }
            };
        }
        match self {
            Self::I8 => get!(i8).into(),
            Self::U8 => get!(u8).into(),
            Self::I16 => get!(i16).into(),
            Self::U16 => get!(u16).into(),
            Self::I32 => get!(i32).into(),
            Self::U32 => get!(u32).into(),
            Self::I64 => get!(i64) as f64,
            Self::U64 => get!(u64) as f64,
            Self::F16 => half(get!(u16)),
            Self::F32 => get!(f32).into(),
            Self::F64 => get!(f64),
        }
    }

    /// Stores the number at the start of each item in the slot beside it.
    #[inline]
    pub(super) fn gather<'a, T>(
        self,
        big_endian: bool,
        items: impl Iterator<Item = (&'a [u8], T)>,
        store: impl Fn(T, f64),
    ) {
        // The common types get loops of their own, with no choice inside.
        match (self, big_endian) {
            (Self::F32, false) => items.for_each(|(bytes, slot)| store(slot, Self::F32.value(bytes, false))),
            (Self::F64, false) => items.for_each(|(bytes, slot)| store(slot, Self::F64.value(bytes, false))),
            _ => items.for_each(|(bytes, slot)| store(slot, self.value(bytes, big_endian))),
        }
    }
}

/// IEEE 754 half precision: a sign, five bits of exponent and ten of fraction.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// A number's place in a record.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub(super) offset: usize,
    pub(super) scalar: Scalar,
    pub(super) big_endian: bool,
}

/// The layout of a record that holds one point.
#[derive(Clone, Debug)]
pub(super) struct Record {
    size: usize,
    xyz: [Field; 3],
    normal: Option<[Field; 3]>,
}

impl Record {
    /// Every field lies within `size`, and every pick is one of `fields`.
    pub(super) fn new(size: usize, fields: &[Field], picks: Picks) -> Result<Self> {
        if size > limits::LINE {
            return Err(Fault::TooLarge(format!(
                "a point has {size} bytes, over the limit of {}",
                limits::LINE
            )));
        }
        let pick = |columns: [usize; 3]| columns.map(|column| fields[column]);
        Ok(Self { size, xyz: pick(picks.xyz), normal: picks.normal.map(pick) })
    }

    fn decode(&self, bytes: &[u8], batch: &mut Batch) {
        let count = bytes.len() / self.size;
        let column = |field: Field| bytes.chunks_exact(self.size).map(move |record| &record[field.offset..]);
        batch.points.resize(count, [0.0; 3]);
        for (axis, field) in self.xyz.into_iter().enumerate() {
            let slots = column(field).zip(&mut batch.points);
            field.scalar.gather(field.big_endian, slots, |point, value| point[axis] = value);
        }
        for (axis, field) in self.normal.into_iter().flatten().enumerate() {
            batch.normals.resize(count, [0.0; 3]);
            let slots = column(field).zip(&mut batch.normals);
            field.scalar.gather(field.big_endian, slots, |normal, value| normal[axis] = value as f32);
        }
    }

    /// Reads `count` records.
    pub(super) fn read(&self, stream: &mut Stream, count: u64, emit: Emit) -> Result<()> {
        let most = (BLOCK / self.size).clamp(1, BATCH) as u64;
        let mut batch = Batch::default();
        let mut done = 0;
        while done < count {
            let ready = (stream.peek(self.size)?.len() / self.size) as u64;
            if ready == 0 {
                return Err(stream.place().truncated(done, count, "points"));
            }
            let step = ready.min(most).min(count - done);
            self.decode(stream.consume(step as usize * self.size), &mut batch);
            emit(&mut batch)?;
            done += step;
        }
        Ok(())
    }
}

/// Hands over points that are stored a column at a time: x, y, z, and perhaps nx, ny, nz.
/// Each column comes with its type, and holds `count` numbers.
pub(super) fn emit_columns(columns: &[(Field, Vec<u8>)], count: usize, emit: Emit) -> Result<()> {
    let mut batch = Batch::default();
    for start in (0..count).step_by(BATCH) {
        let step = BATCH.min(count - start);
        batch.points.resize(step, [0.0; 3]);
        batch.normals.resize(if columns.len() > 3 { step } else { 0 }, [0.0; 3]);
        for (index, (Field { scalar, big_endian, .. }, bytes)) in columns.iter().enumerate() {
            let values = bytes[start * scalar.size()..].chunks_exact(scalar.size());
            if index < 3 {
                scalar
                    .gather(*big_endian, values.zip(&mut batch.points), |point, value| point[index] = value);
            } else {
                let slots = values.zip(&mut batch.normals);
                scalar.gather(*big_endian, slots, |normal, value| normal[index - 3] = value as f32);
            }
        }
        emit(&mut batch)?;
    }
    Ok(())
}
