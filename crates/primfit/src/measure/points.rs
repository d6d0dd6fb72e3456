//! A shape's points in local coordinates, eight at a time.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, f64x8};
use glam::DVec3;

use crate::index::pages;
use crate::surface::Model;

/// The coordinates of eight points.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Group([[f64; 8]; 3]);

impl Group {
    /// The points' offsets from `origin`.
    #[inline(always)]
    pub(crate) fn offsets<S: Simd>(&self, simd: S, origin: DVec3) -> [f64x8<S>; 3] {
        let [x, y, z] = &self.0;
        [
            f64x8::load_array_ref(simd, x) - origin.x,
            f64x8::load_array_ref(simd, y) - origin.y,
            f64x8::load_array_ref(simd, z) - origin.z,
        ]
    }

    /// Appends `count` points to `groups`. Copies of the last one fill the last group.
    #[inline]
    pub(crate) fn pack(groups: &mut Vec<Self>, count: usize, point: impl Fn(usize) -> DVec3) {
        let first = groups.len();
        groups.resize(first + count.div_ceil(8), Self::default());
        for (g, Self([x, y, z])) in groups[first..].iter_mut().enumerate() {
            for lane in 0..8 {
                [x[lane], y[lane], z[lane]] = point((8 * g + lane).min(count - 1)).into();
            }
        }
    }
}

/// `count` points, in as many groups as they need.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Batch<'a> {
    pub groups: &'a [Group],
    pub count: usize,
}

/// Local coordinates, in which a shape is near the origin and about a unit in size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Local {
    pub origin: DVec3,
    /// A power of two, so that scaling rounds nothing.
    pub unit: f64,
}

impl Local {
    /// Coordinates for points that are within about `size` of `origin`.
    pub(crate) fn new(origin: DVec3, size: f64) -> Self {
        let power = f64::from_bits(size.to_bits() & 0x7ff << 52);
        Self { origin, unit: if power.is_normal() { power } else { 1.0 } }
    }

    #[inline(always)]
    pub(crate) fn point(&self, point: [f64; 3]) -> DVec3 {
        (DVec3::from(point) - self.origin) * self.unit.recip()
    }

    pub(crate) fn model(&self, model: Model) -> Model {
        Model { anchor: model.anchor - self.origin, ..model }.transformed(self.unit.recip(), DVec3::ZERO)
    }

    /// A local point in the cloud's coordinates.
    pub(crate) fn place(&self, point: DVec3) -> [f64; 3] {
        (point * self.unit + self.origin).into()
    }

    /// The local distance that the rounding of the cloud's coordinates can account for.
    pub(crate) fn rounding(&self) -> f64 {
        f64::EPSILON * (4.0 + self.origin.abs().max_element() / self.unit)
    }
}

/// Some of a cloud's points, at least one.
pub(crate) struct Points<'a> {
    cloud: &'a [[f64; 3]],
    members: &'a [u32],
    pub local: Local,
    /// All the points, if they are few. More are gathered anew in each pass, to save memory.
    kept: Vec<Group>,
    /// A bit for each point of the cloud, if the members are many and out of order. Reading them in the
    /// cloud's order is several times faster.
    marks: Vec<u64>,
}

/// About how many points one task takes, and the most that are kept between passes.
const TASK: usize = 1 << 15;
/// How many points are gathered at a time, while the next as many are fetched. With more, the fetching stalls; with
/// fewer, adding up each batch's lanes takes longer than its points.
const BATCH: usize = 1 << 7;
/// How many members are read off the marks at a time.
const LISTED: usize = 1 << 12;

impl<'a> Points<'a> {
    pub(crate) fn new(cloud: &'a [[f64; 3]], members: &'a [u32]) -> Self {
        let sample = || spread(members.len(), 32).map(|i| DVec3::from(cloud[members[i] as usize]));
        let first = DVec3::from(cloud[members[0] as usize]);
        let origin = first + sample().map(|p| p - first).sum::<DVec3>() / sample().len() as f64;
        let reach = |p: DVec3| (p - origin).abs().max_element();
        let mut size = sample().map(reach).fold(0.0, f64::max);
        if size == 0.0 {
            size = members.iter().map(|&i| reach(cloud[i as usize].into())).fold(0.0, f64::max);
        }
        Self::in_coordinates(cloud, members, Local::new(origin, size))
    }

    pub(crate) fn in_coordinates(cloud: &'a [[f64; 3]], members: &'a [u32], local: Local) -> Self {
        let (mut kept, mut marks) = (Vec::new(), Vec::new());
        if members.len() <= TASK {
            gather(cloud, members, local, &mut kept);
        } else if members.len() >= cloud.len() / 256 && !members.is_sorted() {
            marks = vec![0u64; cloud.len().div_ceil(64)];
            members.iter().for_each(|&i| marks[i as usize / 64] |= 1 << (i % 64));
        }
        Self { cloud, members, local, kept, marks }
    }

    pub(crate) fn len(&self) -> usize {
        self.members.len()
    }

    /// Up to `most` of the points, from all over the list, with their indices in the cloud.
    pub(crate) fn sample(&self, most: usize) -> impl ExactSizeIterator<Item = (usize, DVec3)> {
        spread(self.len(), most)
            .map(|i| self.members[i] as usize)
            .map(|i| (i, self.local.point(self.cloud[i])))
    }

    /// Adds up all the points, on many threads, in an order that does not depend on the threads.
    pub(crate) fn fold<T: Send>(
        &self,
        empty: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, Batch) + Sync,
        merge: impl Fn(&mut T, T) + Sync,
    ) -> T {
        let task = |range: Range<usize>| {
            let mut total = empty();
            self.batches(range, &mut |batch| add(&mut total, batch));
            total
        };
        let length = if self.marks.is_empty() { self.len() } else { self.marks.len() };
        split(0..length, length.div_ceil(self.len().div_ceil(TASK)), &task, &merge)
    }

    /// Passes on the points in a `range` of the members, or of the words of marks if there are any.
    fn batches(&self, range: Range<usize>, add: &mut dyn FnMut(Batch)) {
        if !self.kept.is_empty() {
            return add(Batch { groups: &self.kept, count: self.len() });
        }
        let mut groups = Vec::with_capacity(BATCH / 8);
        let mut add = |members: &[u32]| {
            let mut next = members.chunks(BATCH).skip(1);
            for members in members.chunks(BATCH) {
                groups.clear();
                gather(self.cloud, members, self.local, &mut groups);
                // A point may lie across two lines of the cache.
                for [x, _, z] in next.next().into_iter().flatten().map(|&i| &self.cloud[i as usize]) {
                    [x, z].into_iter().for_each(pages::prefetch);
                }
                add(Batch { groups: &groups, count: members.len() });
            }
        };
        if self.marks.is_empty() {
            return add(&self.members[range]);
        }
        let (mut members, end) = (Vec::with_capacity(LISTED), range.end);
        for word in range {
            let (first, mut bits) = (64 * word as u32, self.marks[word]);
            members.extend((0..bits.count_ones()).map(|_| {
                let bit = bits.trailing_zeros();
                bits &= bits - 1;
                first + bit
            }));
            if members.len() + 64 > LISTED || (word + 1 == end && !members.is_empty()) {
                add(&members);
                members.clear();
            }
        }
    }
}

/// Appends the `members` of `cloud` to `groups`.
fn gather(cloud: &[[f64; 3]], members: &[u32], local: Local, groups: &mut Vec<Group>) {
    let scale = local.unit.recip();
    Group::pack(groups, members.len(), |i| (DVec3::from(cloud[members[i] as usize]) - local.origin) * scale);
}

fn split<T: Send>(
    range: Range<usize>,
    most: usize,
    task: &(dyn Fn(Range<usize>) -> T + Sync),
    merge: &(dyn Fn(&mut T, T) + Sync),
) -> T {
    if range.len() <= most {
        return task(range);
    }
    let middle = range.start + range.len() / 2;
    let (mut first, second) = rayon::join(
        || split(range.start..middle, most, task, merge),
        || split(middle..range.end, most, task, merge),
    );
    merge(&mut first, second);
    first
}

/// Up to `most` different indices below `count`: one from each of as many equal stretches, at an
/// irregular place in it, so that they do not fall into step with a scanner's rows.
pub(crate) fn spread(count: usize, most: usize) -> impl ExactSizeIterator<Item = usize> {
    let taken = count.min(most);
    let stride = count as f64 / taken as f64;
    (0..taken).map(move |i| {
        let (start, end) = ((i as f64 * stride) as usize, (((i + 1) as f64 * stride) as usize).min(count));
        let share = u64::from((i as u32).wrapping_mul(0x9e37_79b9));
        start + ((share * (end - start) as u64) >> 32) as usize
    })
}
