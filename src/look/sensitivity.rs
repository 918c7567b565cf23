//! Points on a model, each with how much the pictures of the model change when it moves or goes.
//!
//! The model is drawn from all round, in its typical poses. In each picture a point is then tried a little
//! in front of its place and a little behind, and compared with what the picture shows there. One test thus
//! covers the outline, the parallax of textures, and one part poking through another. How often a point is
//! seen at all is Zhang and Turk's measure ("Visibility-Guided Simplification").

use super::poses::typical_poses;
use super::raster::Camera;
use super::removable;
use super::shading::{Look, Shading};
use super::views::{self, LayeredPicture, Pixel, PosedMesh};
use crate::error::Result;
use crate::measure::even_barycentrics;
use crate::mesh::rig::Rig;
use crate::mesh::{Bounds, InstanceCopy, Mesh};
use crate::progress::Progress;
use glam::{Affine3A, Vec2, Vec3, Vec3A, Vec3Swizzles};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

const VIEWS: usize = 36;
const PICTURE_SIDE: usize = 256;
/// Pictures are made and used this many at a time, which bounds their memory.
const BATCH: usize = 4;
const MOST_POSES: usize = 8;
/// How far a point is moved, in pixels.
const SHIFTS: [f32; 3] = [1.0, 3.0, 9.0];

/// All are means over the views, for a unit of area.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sensitivity {
    /// The area that it covers in a picture.
    pub visibility: f32,
    /// The squared difference of the pictures if it moves by each of [`SHIFTS`], inwards and outwards.
    pub to_shift: [[f32; 3]; 2],
    /// The same if its whole connected part goes.
    pub to_loss: f32,
    /// The part of that in which another surface shows instead, and not the background.
    against_ground: f32,
}

impl Sensitivity {
    /// The visibility of a point that nothing hides, as on a convex surface.
    pub const FULL_VISIBILITY: f32 = 0.25;

    /// For a shift of any number of pixels.
    #[inline]
    pub fn error(&self, pixels: f32, is_outward: bool) -> f32 {
        let [near, middle, far] = self.to_shift[usize::from(is_outward)];
        let between = |from: usize, low: f32, high: f32| {
            low + (high - low) * (pixels - SHIFTS[from]) / (SHIFTS[from + 1] - SHIFTS[from])
        };
        if pixels < SHIFTS[0] {
            // An edge errs by its shift, and a smooth gradient by the square.
            near * pixels * pixels.sqrt()
        } else if pixels < SHIFTS[1] {
            between(0, near, middle)
        } else if pixels < SHIFTS[2] {
            between(1, middle, far)
        } else {
            far + (self.to_loss.max(1.5 * far) - far) * (1.0 - SHIFTS[2] / pixels)
        }
    }

    /// The larger of each.
    pub(super) fn max(self, other: Self) -> Self {
        Self {
            visibility: self.visibility.max(other.visibility),
            to_shift: [0, 1].map(|side| [0, 1, 2].map(|nth| self.to_shift[side][nth].max(other.to_shift[side][nth]))),
            to_loss: self.to_loss.max(other.to_loss),
            against_ground: self.against_ground.max(other.against_ground),
        }
    }

    /// Adds what a point of this visibility would have on a plain, gently curved surface.
    pub fn add_plain_surface(&mut self, visibility: f32, error_a_pixel: f32) {
        for errors in &mut self.to_shift {
            for (error, shift) in errors.iter_mut().zip(SHIFTS) {
                *error += visibility * error_a_pixel * shift;
            }
        }
        self.to_loss += visibility * error_a_pixel * SHIFTS[2];
    }
}

#[derive(Clone, Copy)]
pub(crate) struct LookSample {
    /// Scaled to about unit size.
    pub position: Vec3A,
    pub face_normal: Vec3A,
    pub look: Look,
    pub face: u32,
    pub barycentrics: Vec3,
    /// The area that it stands for.
    pub area: f32,
    pub sensitivity: Sensitivity,
}

pub(crate) struct LookSamples {
    pub shading: Arc<Shading>,
    /// In the order of their faces.
    pub samples: Vec<LookSample>,
    /// A pixel's size, in the samples' units.
    pub pixel: f32,
    /// The poses that bend the model. With none, the rest is empty.
    pub pose_count: usize,
    /// For each sample, its place in each pose.
    posed_samples: Vec<Vec3A>,
    /// For each vertex that `posed_faces` names, what each pose does to it.
    deformations: Vec<Affine3A>,
    posed_faces: Vec<[u32; 3]>,
}

/// Where the faces of a mesh of prototypes are among those that are drawn.
struct DrawnFaces<'a> {
    prototypes: &'a Mesh,
    copies: Vec<Vec<InstanceCopy>>,
    firsts: Vec<u32>,
}

impl<'a> DrawnFaces<'a> {
    fn new(prototypes: &'a Mesh) -> Self {
        let copies = prototypes.asset.appearance.copies(prototypes.asset.origin);
        let mut firsts = Vec::with_capacity(prototypes.faces.len());
        let mut count = 0;
        for face in 0..prototypes.faces.len() {
            firsts.push(count);
            count += 1 + copies[prototypes.submesh_of(face) as usize].len() as u32;
        }
        Self { prototypes, copies, firsts }
    }

    /// A point in one of its face's instances. The views take turns among them.
    fn in_view(&self, face: usize, barycentrics: Vec3, view: usize) -> (usize, Vec3) {
        let copies = &self.copies[self.prototypes.submesh_of(face) as usize];
        let nth = if copies.is_empty() { 0 } else { (view + face) % (1 + copies.len()) };
        let is_mirrored = nth > 0 && copies[nth - 1].is_mirrored;
        (self.firsts[face] as usize + nth, if is_mirrored { barycentrics.xzy() } else { barycentrics })
    }
}

impl LookSamples {
    /// About `count` samples on `prototypes`, which is `drawn` without its copies. `scale` brings that to unit size.
    pub fn new(prototypes: &Mesh, drawn: &Mesh, scale: f32, count: usize, progress: &Progress) -> Result<Self> {
        let shading = Shading::shared(drawn);
        let drawn_faces = DrawnFaces::new(prototypes);
        progress.check()?;

        // Pose the model.
        let rig = Rig::new(drawn);
        let poses =
            rig.as_ref().and(drawn.asset.scene.as_deref()).map_or(Vec::new(), |scene| typical_poses(scene, MOST_POSES));
        let deformations: Vec<_> = rig.iter().flat_map(|rig| poses.iter().map(|pose| rig.deformations(pose))).collect();
        let mut posed: Vec<_> =
            rig.iter().flat_map(|rig| deformations.iter().map(|own| PosedMesh::new(drawn, rig, own, scale))).collect();
        let unposed = PosedMesh::unposed(drawn, scale);
        let (_, radius) = unposed.bounding_ball();
        if posed.is_empty() || !posed.iter().flat_map(|own| &own.positions).all(|position| position.is_finite()) {
            posed = vec![unposed];
        }

        // Try every sample in every picture.
        let mut samples = scatter(prototypes, &shading, scale, count);
        let (vertex_components, _) = drawn.connected_components([]);
        let components: Vec<_> = drawn.faces.iter().map(|face| vertex_components[face[0] as usize]).collect();
        let pixel = 2.0 * radius / PICTURE_SIDE as f32;
        let try_in_pictures = |samples: &mut [LookSample], shown_components: &[u32]| {
            for first in (0..VIEWS).step_by(BATCH) {
                progress.check()?;
                // Half of the views are of the rest pose.
                let pose_in =
                    |view: usize| &posed[if view.is_multiple_of(2) { 0 } else { (view / 2 + 1) % posed.len() }];
                let picture = |view: usize| {
                    let (centre, posed_radius) = pose_in(view).bounding_ball();
                    let side = ((2.0 * posed_radius / pixel).ceil() as usize).clamp(2, 2 * PICTURE_SIDE);
                    let camera = Camera::new(views::direction(view, VIEWS), centre, 0.5 * side as f32 * pixel, side);
                    LayeredPicture::new(drawn, pose_in(view), &shading, shown_components, camera)
                };
                let pictures: Vec<_> = (first..VIEWS.min(first + BATCH)).into_par_iter().map(picture).collect();
                samples.par_chunks_mut(1024).for_each(|samples| {
                    for (view, picture) in (first..).zip(&pictures) {
                        for sample in samples.iter_mut() {
                            let (face, barycentrics) =
                                drawn_faces.in_view(sample.face as usize, sample.barycentrics, view);
                            let triangle = pose_in(view).triangle(face);
                            let point = TrialPoint {
                                position: triangle.at(barycentrics),
                                normal: triangle.area_normal().normalize_or_zero(),
                                look: sample.look,
                                component: components[face],
                                is_double_sided: shading.is_double_sided(drawn.submesh_of(face)),
                            };
                            point.try_in(picture, pixel, &mut sample.sensitivity);
                        }
                    }
                });
            }
            Ok(())
        };
        removable::try_with_and_without(prototypes, drawn, &mut samples, &components, try_in_pictures)?;

        let component_of = |sample: &LookSample| components[drawn_faces.firsts[sample.face as usize] as usize];
        favour_spots(&mut samples, pixel, component_of);

        // Only skins and morph targets bend a mesh. A node's own motion changes no distance on it.
        let bends = drawn
            .asset
            .carried
            .iter()
            .flat_map(|own| &own.tables)
            .flat_map(|own| &own.properties)
            .any(|own| own.deforms());
        let mut all = Self {
            shading,
            samples,
            pixel,
            pose_count: 0,
            posed_samples: Vec::new(),
            deformations: Vec::new(),
            posed_faces: Vec::new(),
        };
        if let Some(rig) = rig.as_ref().filter(|_| bends && posed.len() > 1) {
            all.pose_count = posed.len() - 1;
            all.posed_faces = drawn_faces.firsts.iter().map(|&face| rig.faces[face as usize]).collect();
            for vertex in 0..rig.vertices.len() {
                all.deformations.extend(deformations[1..].iter().map(|in_pose| {
                    let own = in_pose[vertex];
                    Affine3A { matrix3: own.transform.matrix3, translation: own.position(Vec3A::ZERO) * scale }
                }));
            }
            for sample in &all.samples {
                let face = drawn_faces.firsts[sample.face as usize] as usize;
                all.posed_samples
                    .extend(posed[1..].iter().map(|in_pose| in_pose.triangle(face).at(sample.barycentrics)));
            }
        }
        Ok(all)
    }

    pub fn posed_sample(&self, sample: usize) -> &[Vec3A] {
        &self.posed_samples[sample * self.pose_count..][..self.pose_count]
    }

    /// Where each pose takes a point that moves as this place on the model does.
    pub fn posed_like(&self, point: Vec3A, face: u32, barycentrics: Vec3) -> impl Iterator<Item = Vec3A> {
        (0..self.pose_count).map(move |pose| {
            let [a, b, c] = self.posed_faces[face as usize]
                .map(|vertex| self.deformations[vertex as usize * self.pose_count + pose].transform_point3a(point));
            a * barycentrics.x + b * barycentrics.y + c * barycentrics.z
        })
    }
}

/// Half of the samples go by area, and half by the number of faces, since small faces are where the detail is.
fn scatter(mesh: &Mesh, shading: &Shading, scale: f32, count: usize) -> Vec<LookSample> {
    let unposed = PosedMesh::unposed(mesh, scale);
    let areas: Vec<f32> =
        (0..mesh.faces.len()).map(|face| 0.5 * unposed.triangle(face).area_normal().length()).collect();
    let total_area: f64 = areas.iter().map(|&area| f64::from(area)).sum();
    let mut samples = Vec::with_capacity(count);
    let mut due = 0.5;
    for (face, &area) in areas.iter().enumerate().filter(|(_, area)| **area > 0.0) {
        let expected = 0.5 * count as f64 * (f64::from(area) / total_area + 1.0 / areas.len() as f64);
        due += expected;
        let here = due.floor();
        due -= here;
        for _ in 0..here as usize {
            let barycentrics = even_barycentrics(samples.len());
            samples.push(LookSample {
                position: unposed.triangle(face).at(barycentrics),
                face_normal: unposed.triangle(face).area_normal().normalize_or_zero(),
                look: shading.look_on(mesh, face, barycentrics),
                face: face as u32,
                barycentrics,
                area: area / if expected < 1.0 { expected } else { here } as f32,
                sensitivity: Sensitivity::default(),
            });
        }
    }
    samples
}

/// A viewer misses a small part that stands out from its ground, such as an eye, more than its few pixels say.
fn favour_spots(samples: &mut [LookSample], pixel: f32, component_of: impl Fn(&LookSample) -> u32) {
    /// In pixels.
    const LARGEST_SIZE: f32 = 16.0;
    /// The squared difference of two plainly different colours. A weight rises from there with the square.
    const PLAIN_CONTRAST: f32 = 0.035;
    const MOST_WEIGHT: f32 = 10.0;

    struct Part {
        bounds: Bounds,
        seen_area: f32,
        contrast: f32,
    }
    let mut parts = FxHashMap::default();
    for sample in &*samples {
        let part =
            parts.entry(component_of(sample)).or_insert(Part { bounds: Bounds::EMPTY, seen_area: 0.0, contrast: 0.0 });
        part.bounds = part.bounds.union(Bounds::of([sample.position]));
        part.seen_area += sample.area * sample.sensitivity.visibility;
        part.contrast += sample.area * sample.sensitivity.against_ground;
    }
    for sample in samples {
        let part = &parts[&component_of(sample)];
        if part.seen_area > 0.0 && (part.bounds.diagonal() as f32) < LARGEST_SIZE * pixel {
            sample.area *= (part.contrast / part.seen_area / PLAIN_CONTRAST).powi(2).clamp(1.0, MOST_WEIGHT);
        }
    }
}

/// A sample as one picture has it.
struct TrialPoint {
    position: Vec3A,
    normal: Vec3A,
    look: Look,
    component: u32,
    is_double_sided: bool,
}

impl TrialPoint {
    /// Whether a projected point is in front of what a pixel shows, or is that surface itself.
    fn is_seen(&self, projected: Vec3A, pixel: &Pixel) -> bool {
        /// In pixels. A steeper plane says little about the depth beside its pixel's centre.
        const STEEPEST: f32 = 4.0;
        let from_centre = projected.xy().fract() - 0.5;
        let depth = pixel.depth + pixel.slope.clamp(Vec2::splat(-STEEPEST), Vec2::splat(STEEPEST)).dot(from_centre);
        projected.z
            <= depth
                + if pixel.component == self.component { 1.0 + 0.5 * pixel.slope.length().min(STEEPEST) } else { 0.1 }
    }

    fn try_in(&self, picture: &LayeredPicture, pixel_size: f32, sums: &mut Sensitivity) {
        let facing = self.normal.dot(picture.camera.backward);
        if facing <= 0.0 && !self.is_double_sided {
            return;
        }
        let share = facing.abs() / VIEWS as f32;
        let own = if facing < 0.0 { self.look.flipped() } else { self.look };
        let projected = picture.camera.project(self.position);
        let nearer = picture.camera.project_offset(self.normal * (pixel_size * facing.signum()));
        let [towards, away] = if facing > 0.0 { [1, 0] } else { [0, 1] };
        let here = picture.at(projected);

        // A hidden point matters only if it comes out in front.
        if !self.is_seen(projected, here) {
            for (error, shift) in sums.to_shift[towards].iter_mut().zip(SHIFTS) {
                let moved = projected + nearer * shift;
                let there = picture.at(moved);
                if moved.z < there.depth {
                    *error += share * own.colour.w * own.difference(there.look);
                }
            }
            return;
        }

        // A point that is seen covers another pixel and uncovers its own, or sinks under the layer behind.
        sums.visibility += share;
        let share = share * own.colour.w;
        let is_drawn_here = here.component == self.component;
        let shown = if is_drawn_here { here.look } else { own };
        let uncovered = if is_drawn_here { here.behind } else { here.look };
        let loss = share * shown.difference(uncovered);
        sums.to_loss += loss;
        sums.against_ground += loss * uncovered.colour.w;
        for (nth, shift) in SHIFTS.into_iter().enumerate() {
            let [raised, sunk] = [shift, -shift].map(|signed| projected + nearer * signed);
            let [at_raised, at_sunk] = [raised, sunk].map(|moved| picture.at(moved));
            let sliding = 0.5 * (shown.difference(at_raised.look) + shown.difference(at_sunk.look));
            let is_under = at_sunk.component == self.component && sunk.z > at_sunk.depth_behind;
            sums.to_shift[towards][nth] += share * sliding;
            sums.to_shift[away][nth] +=
                share * if is_under { sliding.max(at_sunk.look.difference(at_sunk.behind)) } else { sliding };
        }
    }
}
