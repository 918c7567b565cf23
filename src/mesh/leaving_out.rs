//! A model without some of its submeshes, as if its source had never had them.

use super::{Mesh, drop_unused};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

impl Mesh {
    /// Submeshes and instances keep their numbers. Returns each remaining vertex's old number.
    pub(crate) fn leave_out(&mut self, submeshes: &BTreeSet<u32>) -> Vec<u32> {
        let needed = self.hand_on_prototypes(submeshes);
        let stays = |submesh: u32| !submeshes.contains(&submesh) || needed.contains(&submesh);
        let faces: Vec<_> =
            (0..self.faces.len() as u32).filter(|&face| stays(self.submesh_of(face as usize))).collect();
        self.reorder_faces(&faces);
        let mut old_numbers = (0..self.positions.len() as u32).collect();
        drop_unused(&mut old_numbers, &mut self.faces.clone());
        self.drop_unused_values();
        old_numbers
    }

    /// The first copy that stays takes over from a prototype that goes, which keeps each vertex ahead of its copies.
    /// Returns the submeshes that must stay after all, because that copy is squashed flat.
    fn hand_on_prototypes(&mut self, leaving: &BTreeSet<u32>) -> BTreeSet<u32> {
        let appearance = self.asset.appearance.clone();
        let mut needed = BTreeSet::new();
        if !appearance.has_copies() {
            return needed;
        }
        let instance_of =
            |submesh: u32| appearance.submeshes[submesh as usize].primitive.as_ref().map(|own| own.instance);
        let copies = appearance.copies(self.asset.origin);
        let mut heirs = FxHashMap::default();
        let mut heir_instances = FxHashMap::default();
        for &submesh in leaving {
            match copies[submesh as usize].iter().find(|copy| !leaving.contains(&copy.submesh)) {
                Some(heir) if heir.from_prototype.determinant().is_normal() => {
                    heirs.insert(heir.submesh, heir);
                    heir_instances.extend(instance_of(submesh).zip(instance_of(heir.submesh)));
                }
                Some(_) => _ = needed.insert(submesh),
                None => {}
            }
        }

        let instances = &mut self.asset.appearance_mut().instances;
        for instance in &mut *instances {
            instance.prototype = heir_instances.get(&instance.prototype).copied().unwrap_or(instance.prototype);
        }
        for index in leaving.difference(&needed).filter_map(|&submesh| instance_of(submesh)) {
            instances[index].prototype = index;
        }

        // Carried values lie on the prototypes.
        if let Some(old) = self.asset.carried.clone().filter(|_| !heirs.is_empty()) {
            let mut carried = (*old).clone();
            for (face, &source) in self.face_sources.iter().enumerate() {
                let Some(heir) = heirs.get(&self.submesh_of(face)) else { continue };
                for vertex in old.faces[source as usize].map(|vertex| vertex as usize) {
                    carried.positions[vertex] = heir.position(old.positions[vertex]);
                }
            }
            self.asset.carried = Some(Arc::new(carried));
        }
        needed
    }
}
