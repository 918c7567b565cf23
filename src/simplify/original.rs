//! Holding levels against their original, and finding the coarsest that keeps a bound.

use super::Target;
use crate::error::Result;
use crate::look::{LARGEST_SCREEN_SIZE, PictureQuery, ScreenSizeQuery, keeps_attributes};
use crate::measure::{DistanceQuery, Excess, KnownPlaces, ShapeKeyQuery, non_manifold_vertices, self_intersections};
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::progressive::{Cursor, FaceWalk, ProgressiveMesh};
use std::sync::{Arc, OnceLock};

const USUAL_MEASUREMENTS: f32 = 6.0;

/// An original, with what measures against it. The pictures are made when they are first needed.
pub(crate) struct Original {
    pub mesh: Arc<Mesh>,
    pub distance_query: Arc<DistanceQuery>,
    pictures: OnceLock<PictureQuery>,
    screen_sizes: OnceLock<ScreenSizeQuery>,
    shape_keys: OnceLock<Option<ShapeKeyQuery>>,
    defects: OnceLock<KnownDefects>,
}

pub(crate) struct KnownDefects {
    pub intersections: KnownPlaces,
    pub non_manifold_vertices: KnownPlaces,
}

/// No lock is held while it is made, so that a cancelled job leaves nobody waiting.
fn get_or_make<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}

impl Original {
    pub fn new(mesh: impl Into<Arc<Mesh>>) -> Self {
        let mesh = mesh.into();
        Self::with_distance_query(DistanceQuery::new(&mesh), mesh)
    }

    pub fn of_levels(levels: &ProgressiveMesh) -> Self {
        let mesh = levels.mesh_at(levels.finest_level());
        Self::with_distance_query(levels.distance_query(&mesh), mesh.into())
    }

    fn with_distance_query(distance_query: impl Into<Arc<DistanceQuery>>, mesh: Arc<Mesh>) -> Self {
        Self {
            mesh,
            distance_query: distance_query.into(),
            pictures: OnceLock::new(),
            screen_sizes: OnceLock::new(),
            shape_keys: OnceLock::new(),
            defects: OnceLock::new(),
        }
    }

    pub fn pictures(&self, progress: &Progress) -> Result<&PictureQuery> {
        get_or_make(&self.pictures, || PictureQuery::new(&self.mesh, progress))
    }

    pub fn defects(&self, progress: &Progress) -> Result<&KnownDefects> {
        get_or_make(&self.defects, || {
            let crossings: Vec<_> = self_intersections(&self.mesh, progress)?.iter().map(|found| found.point).collect();
            let position = |vertex: u32| self.mesh.positions[vertex as usize].into();
            let pinches: Vec<_> = non_manifold_vertices(&self.mesh).into_iter().map(position).collect();
            Ok(KnownDefects {
                intersections: KnownPlaces::new(&crossings),
                non_manifold_vertices: KnownPlaces::new(&pinches),
            })
        })
    }

    fn screen_sizes(&self, progress: &Progress) -> Result<&ScreenSizeQuery> {
        get_or_make(&self.screen_sizes, || ScreenSizeQuery::new(&self.mesh, progress))
    }

    /// The largest size in pixels at which a level stays within one.
    pub fn screen_size_of(&self, level: &Mesh, progress: &Progress) -> Result<u32> {
        self.screen_sizes(progress)?.size_of(level, LARGEST_SCREEN_SIZE, progress)
    }

    /// Whether a level is within a target's error. A count of faces sets none.
    pub fn is_within(&self, level: &Mesh, target: Target, progress: &Progress) -> Result<bool> {
        Ok(self.excess(level, target, progress)?.is_none())
    }

    /// The distance in model units that a target allows, if it names one.
    pub fn bound_of(&self, target: Target) -> Option<f64> {
        match target {
            Target::MaxError(bound) => Some(bound),
            Target::RelativeError(share) => Some(share * self.distance_query.diagonal()),
            Target::Faces(_) | Target::Ratio(_) | Target::ScreenSize(_) => None,
        }
    }

    fn excess(&self, level: &Mesh, target: Target, progress: &Progress) -> Result<Option<Excess>> {
        if let Target::ScreenSize(pixels) = target {
            let pixels = pixels.min(LARGEST_SCREEN_SIZE);
            return Ok(
                (self.screen_sizes(progress)?.size_of(level, pixels, progress)? < pixels).then(Excess::unlocated)
            );
        }
        let Some(bound) = self.bound_of(target) else { return Ok(None) };
        if let Some(excess) = self.distance_query.excess(level, bound, progress)? {
            return Ok(Some(excess));
        }
        if let Some(shape_keys) = get_or_make(&self.shape_keys, || Ok(ShapeKeyQuery::new(&self.mesh)))?
            && !shape_keys.is_within(level, bound, progress)?
        {
            return Ok(Some(Excess::unlocated()));
        }
        // No error at all means none in the attributes either.
        let has_attributes = !level.channels.is_empty() || !level.face_submeshes.is_empty();
        let changes_attributes = bound == 0.0 && has_attributes && !keeps_attributes(&self.mesh, level);
        Ok(changes_attributes.then(Excess::unlocated))
    }

    /// Error falls with the level only on the whole, so the levels are taken in turn from the coarsest. Few have to
    /// be measured: a level that fails shows where, and all fail until their splits have reached each such place.
    pub fn coarsest_within(&self, levels: &ProgressiveMesh, target: Target, progress: &Progress) -> Result<usize> {
        let mut cursor = levels.cursor();
        let mut walk = FaceWalk::new(levels);
        let mut measured = 0.0;
        while walk.level() < levels.finest_level() {
            progress.report(measured / (measured + USUAL_MEASUREMENTS))?;
            measured += 1.0;
            cursor.seek(walk.level());
            let Some(mut excess) = self.excess(&cursor.mesh(), target, progress)? else { break };
            if !excess.has_places() {
                return self.bisect_above(cursor, target, progress);
            }
            while excess.has_places() && walk.level() < levels.finest_level() {
                walk.step();
                for (face, triangle) in walk.changed_faces() {
                    excess.follow_change(face, triangle);
                }
            }
        }
        Ok(walk.level())
    }

    /// For an error that cannot be placed. It finds a level that passes just above one that fails.
    fn bisect_above(&self, mut cursor: Cursor, target: Target, progress: &Progress) -> Result<usize> {
        // Closer than this share of the faces is not worth another measurement.
        const CLOSE_ENOUGH: f64 = 0.002;
        let levels = cursor.source.clone();
        let faces = |level: usize| levels.face_count(level) as f64;
        let mut failing = cursor.level();
        let mut passing = levels.finest_level();
        while passing - failing > 1 && faces(passing) > faces(failing) * (1.0 + CLOSE_ENOUGH) {
            let middle = levels.level_with_faces((faces(failing) * faces(passing)).sqrt() as usize);
            cursor.seek(middle.clamp(failing + 1, passing - 1));
            if self.is_within(&cursor.mesh(), target, progress)? {
                passing = cursor.level();
            } else {
                failing = cursor.level();
            }
        }
        Ok(passing)
    }
}
