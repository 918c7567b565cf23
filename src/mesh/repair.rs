//! Mending what would pin vertices for no good reason: repeated faces, and mixed winding.

use super::{Attribute, Mesh, edges};
use crate::words;
use rustc_hash::FxHashMap;

impl Mesh {
    /// Returns what it did, as clauses.
    pub(crate) fn repair(&mut self) -> Vec<String> {
        if !self.has_repeated_halfedge() {
            return Vec::new();
        }
        let [repeated, backs] = self.drop_repeats();
        let counts = [
            (repeated, "dropped", "repeated face", "repeated faces"),
            (backs, "dropped the back of", "two-sided face", "two-sided faces"),
        ];
        let turned =
            (self.orient(), "turned over", "face that was wound the other way", "faces that were wound the other way");
        counts
            .into_iter()
            .chain([turned])
            .filter(|count| count.0 > 0)
            .map(|(count, verb, one, many)| format!("{verb} {}", words::counted(count, one, many)))
            .collect()
    }

    /// In a sound mesh, no two faces run from one vertex to another in the same direction.
    pub(crate) fn has_repeated_halfedge(&self) -> bool {
        let (ends, starts) = self.by_vertex(|corner| self.faces[corner as usize / 3][(corner as usize + 1) % 3]);
        let mut last_from = vec![usize::MAX; self.positions.len()];
        starts.array_windows().enumerate().any(|(from, &[start, end])| {
            ends[start as usize..end as usize]
                .iter()
                .any(|&to| std::mem::replace(&mut last_from[to as usize], from) == from)
        })
    }

    /// A face that has another part, texture place or colour than its twin is no mere repeat, and stays.
    fn drop_repeats(&mut self) -> [usize; 2] {
        let (mut seen, mut counts) = (FxHashMap::default(), [0; 2]);
        let mut is_first = |face: usize| {
            let mut slots = [0, 1, 2];
            slots.sort_by_key(|&slot| self.faces[face][slot]);
            let wedges = [Attribute::Uv, Attribute::Colour]
                .map(|attribute| self.channel(attribute).map(|channel| slots.map(|slot| channel.corners[face][slot])));
            let is_forward = (slots[0] + 1) % 3 == slots[1];
            let first = *seen
                .entry((slots.map(|slot| self.faces[face][slot]), wedges, self.submesh_of(face)))
                .or_insert((face, is_forward));
            counts[usize::from(first.1 != is_forward)] += usize::from(first.0 != face);
            first.0 == face
        };
        let kept: Vec<u32> = (0..self.faces.len()).filter(|&face| is_first(face)).map(|face| face as u32).collect();
        self.reorder_faces(&kept);
        self.channels.iter_mut().for_each(|channel| super::drop_unused(&mut channel.values, &mut channel.corners));
        counts
    }

    /// Within each sheet, the fewer faces turn to agree with the more. Returns how many did.
    fn orient(&mut self) -> usize {
        let (sides, mut neighbours) =
            (self.sorted_halfedges(), vec![smallvec::SmallVec::<[(u32, bool); 3]>::new(); self.faces.len()]);
        for edge in edges(&sides) {
            if let [(from, to, a), (.., b)] = *edge {
                let runs_up = |face: u32| {
                    (0..3).any(|slot| [slot, (slot + 1) % 3].map(|slot| self.faces[face as usize][slot]) == [from, to])
                };
                [(a, b), (b, a)]
                    .into_iter()
                    .for_each(|(own, other)| neighbours[own as usize].push((other, runs_up(a) == runs_up(b))));
            }
        }
        let (mut is_odd, mut turned) = (vec![None; self.faces.len()], 0);
        for first in 0..self.faces.len() {
            if is_odd[first].is_some() {
                continue;
            }
            let (mut sheet, mut next, mut is_one_sided) = (vec![(first, *is_odd[first].insert(false))], 0, false);
            while let Some(&(face, own)) = sheet.get(next) {
                next += 1;
                for &(other, disagrees) in &neighbours[face] {
                    match is_odd[other as usize] {
                        None => sheet.push((other as usize, *is_odd[other as usize].insert(own != disagrees))),
                        Some(known) => is_one_sided |= known != (own != disagrees),
                    }
                }
            }
            // No winding suits a Möbius strip, and the file's is as good as any.
            let minority = 2 * sheet.iter().filter(|face| face.1).count() <= sheet.len();
            for (face, _) in sheet.into_iter().filter(|face| face.1 == minority && !is_one_sided) {
                self.faces[face].swap(1, 2);
                self.channels.iter_mut().for_each(|channel| channel.corners[face].swap(1, 2));
                turned += 1;
            }
        }
        turned
    }

    /// Keeps these faces, in this order.
    pub(crate) fn reorder_faces(&mut self, order: &[u32]) {
        fn reorder<T: Copy>(items: &mut Vec<T>, order: &[u32]) {
            *items = order.iter().map_while(|&face| items.get(face as usize).copied()).collect();
        }
        reorder(&mut self.faces, order);
        reorder(&mut self.face_submeshes, order);
        self.channels.iter_mut().for_each(|channel| reorder(&mut channel.corners, order));
    }
}
