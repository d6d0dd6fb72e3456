//! What is given up to make a face sound, the least first.
//!
//! A face that its neighbours can stand for goes. Otherwise a short edge shrinks to a corner; then the edges at fault
//! become chords along the mesh; then the triangles along them become facets, and at last the whole region.

use std::collections::HashSet;

use glam::DVec3;

use super::check::{Fault, WIDEST_GAP};
use super::draft::Draft;
use crate::geometry::{Tree, diagonal};
use crate::mesh::{Chain, Mesh, Network};

/// After half so many drafts, what lies along a faulty edge becomes facets; after so many, the whole face; and after
/// twice as many, all faces.
pub(super) const PATIENCE: usize = 24;
/// By how many blurs that strip of facets widens with each draft, until its border is clear of the folds at the edge.
const WIDENING: f64 = 0.25;
/// After so many drafts, a chain that has no curve becomes chords at once. No face is checked until all have edges.
const TRACINGS: usize = 3;

/// The fewest chords that stand for a loop.
const FEWEST_CHORDS: usize = 4;

/// The sets are only asked what they hold, so their order does not matter.
#[derive(Default)]
pub(super) struct Repairs {
    /// The edges of the mesh along which those of the solid are chords.
    pub(super) straight: HashSet<[u32; 2]>,
    /// The edges of the mesh in chains whose ends are one corner.
    pub(super) welded: HashSet<[u32; 2]>,
    /// The vertices that stay where the mesh has them. Chords end in them.
    pub(super) pinned: HashSet<u32>,
    /// The edges of the mesh that have been asked to collapse.
    shrunk: HashSet<[u32; 2]>,
}

/// The repairs of one draft.
pub(super) struct Round<'a> {
    mesh: &'a mut Mesh,
    network: &'a Network,
    draft: &'a Draft,
    repairs: &'a mut Repairs,
    /// The corners that a repair has touched. The faults at them may have gone with it.
    touched: HashSet<u32>,
    changed: bool,
    /// Changes to the triangles wait for the end, as the network refers to them.
    holes: Vec<u32>,
    shrinking: Vec<[u32; 2]>,
    new_facets: bool,
}

impl<'a> Round<'a> {
    pub(super) fn new(
        mesh: &'a mut Mesh,
        network: &'a Network,
        draft: &'a Draft,
        repairs: &'a mut Repairs,
    ) -> Self {
        let (touched, holes, shrinking) = Default::default();
        Self { mesh, network, draft, repairs, touched, changed: false, holes, shrinking, new_facets: false }
    }

    /// Whether anything could be changed, after so many `drafts` before this one.
    pub(super) fn run(mut self, mut faults: Vec<(usize, Fault)>, drafts: usize) -> bool {
        let (network, draft, haste) = (self.network, self.draft, drafts >= PATIENCE);
        for &chain in &draft.untraced {
            if drafts >= TRACINGS
                || !(self.is_touched(&[chain]) || self.dissolve_beside(&[chain]) || self.weld(&[chain]))
            {
                self.straighten(&[chain]);
            }
        }
        // A small face that is wrong spoils the large ones around it.
        faults.sort_by(|a, b| self.size(a.0).total_cmp(&self.size(b.0)));
        for (region, fault) in faults {
            match fault {
                _ if network.regions[region].label.is_none() => self.mend_facet(region),
                _ if haste => self.facet(region, |_, _| true),
                Fault::Coarse => {
                    self.facet(region, |mesh, t| mesh.sag(t) > 0.5 * WIDEST_GAP * mesh.within.size)
                }
                Fault::Whole => self.mend_whole(region),
                Fault::Edges(groups) => {
                    let all = self.chains(region);
                    for edges in groups {
                        let chains: Vec<_> = edges.iter().filter_map(|edge| draft.chains[*edge]).collect();
                        if chains.is_empty() {
                            self.mend_whole(region)
                        } else if let Some(late) = drafts.checked_sub(PATIENCE / 2) {
                            self.facet_along(region, &chains, 1.0 + WIDENING * late as f64)
                        } else {
                            self.mend(region, &chains, &all)
                        }
                    }
                }
            }
        }
        if !self.holes.is_empty() {
            self.mesh.reopen(&self.holes);
        }
        self.mesh.shrink(&self.shrinking);
        if self.new_facets {
            self.mesh.thin_facets();
        }
        self.changed
    }

    fn mend_facet(&mut self, region: usize) {
        let (sides, triangle) = (self.chains(region), self.network.regions[region].triangles[0]);
        let corners = self.mesh.triangles[triangle].corners;
        let loose = corners.iter().filter(|corner| self.repairs.pinned.insert(**corner)).count();
        if self.shrink(&sides) || loose > 0 {
            self.touch(&sides);
        }
    }

    fn mend_whole(&mut self, region: usize) {
        let all = self.chains(region);
        let is_alone = self.network.regions[region].loops.len() == 1;
        let mended = self.is_touched(&all)
            || self.dissolve(region)
            || is_alone && self.weld(&all)
            || self.reopen(region)
            || self.straighten(&all);
        if !mended {
            self.facet(region, |_, _| true);
        }
    }

    /// Mends the `blamed` among `all` the chains of a region.
    fn mend(&mut self, region: usize, blamed: &[usize], all: &[usize]) {
        if self.is_touched(blamed) {
            return;
        }
        let chains = &self.network.chains;
        // Two edges cross when the one between them has been turned round.
        let ends: HashSet<_> = blamed.iter().flat_map(|chain| chains[*chain].ends()).collect();
        let is_between = |chain: &usize| chains[*chain].ends().iter().all(|end| ends.contains(end));
        let between: Vec<_> = all.iter().copied().filter(is_between).collect();
        let mended = self.dissolve_beside(&between)
            || self.weld(&between)
            || self.shrink(&between)
            || self.reopen(region)
            || self.straighten(blamed);
        if !mended {
            self.facet_along(region, blamed, 0.0);
        }
        self.touch(blamed);
    }

    fn size(&self, region: usize) -> f64 {
        self.network.regions[region].facing.abs()
    }

    fn chains(&self, region: usize) -> Vec<usize> {
        self.network.regions[region].loops.iter().flatten().map(|run| run.0).collect()
    }

    fn touch(&mut self, chains: &[usize]) {
        self.touched.extend(chains.iter().flat_map(|chain| self.network.chains[*chain].ends()));
        self.changed = true;
    }

    fn is_touched(&self, chains: &[usize]) -> bool {
        chains
            .iter()
            .flat_map(|chain| self.network.chains[*chain].ends())
            .any(|end| self.touched.contains(&end))
    }

    /// Dissolves the smallest face along these chains that can be.
    fn dissolve_beside(&mut self, chains: &[usize]) -> bool {
        let mut regions: Vec<_> =
            chains.iter().flat_map(|chain| self.network.chains[*chain].sides()).collect();
        regions.sort_by(|a, b| self.size(*a).total_cmp(&self.size(*b)).then(a.cmp(b)));
        regions.dedup();
        // The largest is what the others go to.
        regions.pop();
        regions.into_iter().any(|region| self.dissolve(region))
    }

    fn dissolve(&mut self, region: usize) -> bool {
        let (owner, chains, within) = (&self.network.regions[region], self.chains(region), self.mesh.within);
        // One fault must not cost a face that the input shows well.
        let limit =
            if self.size(region) < (2.0 * within.reach).powi(2) { within.speck } else { within.precision };
        let done =
            owner.label.is_some() && !self.is_touched(&chains) && self.mesh.dissolve(&owner.triangles, limit);
        if done {
            self.touch(&chains);
        }
        done
    }

    /// The shortest of these chains that is `eligible` and no longer than `most`.
    fn shortest(&self, chains: &[usize], most: f64, eligible: impl Fn(usize) -> bool) -> Option<usize> {
        let length =
            |chain: usize| diagonal(self.network.chains[chain].vertices.iter().map(|v| self.mesh.point(*v)));
        let lengths = chains.iter().filter(|chain| eligible(**chain)).map(|chain| (length(*chain), *chain));
        lengths.filter(|found| found.0 <= most).min_by(|a, b| a.0.total_cmp(&b.0)).map(|found| found.1)
    }

    /// Makes one corner of the ends of a short chain.
    fn weld(&mut self, chains: &[usize]) -> bool {
        let eligible = |chain: usize| {
            let chain = &self.network.chains[chain];
            let is_new = !chain.links().all(|link| self.repairs.welded.contains(&link));
            is_new && !chain.is_straight && chain.ends()[0] != chain.ends()[1]
        };
        let Some(chain) = self.shortest(chains, self.mesh.within.reach, eligible) else { return false };
        self.repairs.welded.extend(self.network.chains[chain].links());
        self.touch(&[chain]);
        true
    }

    /// Collapses a short, straight edge in the mesh itself, which undoes a fold in a ragged border.
    fn shrink(&mut self, chains: &[usize]) -> bool {
        let eligible = |chain: usize| {
            let chain = &self.network.chains[chain];
            chain.is_straight && !chain.links().all(|link| self.repairs.shrunk.contains(&link))
        };
        let Some(chain) = self.shortest(chains, 2.0 * self.mesh.within.blur, eligible) else { return false };
        self.repairs.shrunk.extend(self.network.chains[chain].links());
        self.shrinking.extend(self.network.chains[chain].links());
        true
    }

    fn reopen(&mut self, region: usize) -> bool {
        let (known, triangles) = (self.holes.len(), &self.network.regions[region].triangles);
        self.holes.extend(triangles.iter().filter_map(|triangle| self.mesh.triangles[*triangle].hole));
        let found = self.holes.len() > known;
        self.holes.dedup();
        self.changed |= found;
        found
    }

    fn straighten(&mut self, chains: &[usize]) -> bool {
        let mut changed = false;
        for chain in chains.iter().map(|chain| &self.network.chains[*chain]) {
            changed |= chain.links().filter(|link| self.repairs.straight.insert(*link)).count() > 0;
            self.repairs.pinned.extend(posts(self.mesh, chain));
        }
        if changed {
            self.touch(chains);
        }
        changed
    }

    /// Makes facets of the triangles of a region that come within so many `blurs` of some chains.
    fn facet_along(&mut self, region: usize, chains: &[usize], blurs: f64) {
        let places = chains
            .iter()
            .flat_map(|chain| &self.network.chains[*chain].vertices)
            .map(|v| self.mesh.point(*v));
        let near = Tree::new(places.map(|place| ([place; 2], place)).collect());
        let reach = blurs * self.mesh.within.blur + self.mesh.within.rounding;
        let is_near =
            |corner: &DVec3| near.nearest(*corner, [0.0, reach], &|place, _| place.distance(*corner)) < reach;
        self.facet(region, |mesh, triangle| mesh.corners(triangle).iter().any(is_near));
    }

    /// Makes facets of the `chosen` triangles of a region.
    fn facet(&mut self, region: usize, chosen: impl Fn(&Mesh, usize) -> bool) {
        for &triangle in &self.network.regions[region].triangles {
            if chosen(self.mesh, triangle) {
                self.mesh.triangles[triangle].label = None;
            }
        }
        (self.changed, self.new_facets) = (true, true);
    }
}

/// The vertices in which the chords along a chain end. A border in a scan zigzags, and chords through all its
/// vertices would cross.
fn posts(mesh: &Mesh, chain: &Chain) -> Vec<u32> {
    /// The shortest chord, in blurs. Longer ones leave wide gaps to small curved faces.
    const CHORD: f64 = 1.5;
    let [first, last] = chain.ends();
    let extent = diagonal(chain.vertices.iter().map(|vertex| mesh.point(*vertex)));
    let least = (CHORD * mesh.within.blur).min(if first == last {
        extent / FEWEST_CHORDS as f64
    } else {
        f64::INFINITY
    });
    let mut posts = vec![first];
    for &vertex in &chain.vertices {
        if [posts[posts.len() - 1], last]
            .iter()
            .all(|post| mesh.point(*post).distance(mesh.point(vertex)) > least)
        {
            posts.push(vertex);
        }
    }
    posts.push(last);
    posts
}
