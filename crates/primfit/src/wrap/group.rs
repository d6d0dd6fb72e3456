//! The points of one face in and around a block, laid out for finding the nearest.

use glam::{Vec3, Vec4};

use crate::index::cells::bits;

pub(super) struct Group {
    pub face: u32,
    /// Their coordinates from the block's corner, four at a time, and then infinity.
    quads: Vec<[Vec4; 3]>,
    pub witnesses: Vec<u32>,
}

impl Group {
    pub(super) fn new(face: u32, witnesses: &[u32], at: impl Fn(u32) -> Vec3) -> Self {
        let quad = |four: &[u32]| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|i| four.get(i).map_or(Vec3::INFINITY, |&i| at(i)));
            [Vec4::new(a.x, b.x, c.x, d.x), Vec4::new(a.y, b.y, c.y, d.y), Vec4::new(a.z, b.z, c.z, d.z)]
        };
        Self { face, quads: witnesses.chunks(4).map(quad).collect(), witnesses: witnesses.to_vec() }
    }

    fn squares(&self, from: Vec3) -> impl Iterator<Item = Vec4> {
        self.quads.iter().map(move |[x, y, z]| {
            let (x, y, z) = (x - from.x, y - from.y, z - from.z);
            x * x + y * y + z * z
        })
    }

    pub(super) fn has_within(&self, from: Vec3, reach: f32) -> bool {
        self.squares(from).any(|squares| squares.cmplt(Vec4::splat(reach * reach)).any())
    }

    /// The squared distance to the nearest.
    pub(super) fn least(&self, from: Vec3) -> f32 {
        self.squares(from).fold(Vec4::INFINITY, Vec4::min).min_element()
    }

    /// The nearest few, up to eight: their squared distances and their numbers in the group.
    pub(super) fn nearest<const N: usize>(&self, from: Vec3) -> [(f32, usize); N] {
        // The least of each of eight lanes are eight points, so only those as near as the furthest of them need sorting.
        let (mut this, mut other) = (Vec4::INFINITY, Vec4::INFINITY);
        self.squares(from).for_each(|squares| (this, other) = (other, this.min(squares)));
        let bound = Vec4::splat(this.max(other).max_element());
        let mut nearest = [(f32::INFINITY, 0); N];
        for (quad, squares) in self.squares(from).enumerate() {
            for lane in bits(squares.cmple(bound).bitmask()) {
                insert(&mut nearest, (squares.as_ref()[lane], 4 * quad + lane));
            }
        }
        nearest
    }
}

/// Keeps the least few in order.
pub(super) fn insert<const N: usize>(least: &mut [(f32, usize); N], entry: (f32, usize)) {
    if entry.0 < least[N - 1].0 {
        let mut at = N - 1;
        while at > 0 && entry.0 < least[at - 1].0 {
            least[at] = least[at - 1];
            at -= 1;
        }
        least[at] = entry;
    }
}
