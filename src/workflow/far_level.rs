//! A level that is asked for as a proxy: that or the plain baked level, whichever looks more like the source from afar.

use super::finish::{BakeOutcome, FinishedLevel};
use super::levels::LevelSet;
use super::pipeline::Pipeline;
use crate::bake::{Bake, BakeOptions, assign_materials};
use crate::error::Result;
use crate::look::PictureQuery;
use crate::mesh::Mesh;
use crate::progress::Progress;
use crate::proxy::{self, Proxy, Request};
use crate::recipe::Level;
use crate::words;
use std::time::Instant;

/// `plain` is the level of `set` that is nearest to the budget of `faces`, which counts no hidden objects.
pub fn make(
    pipeline: &Pipeline,
    set: &LevelSet,
    plain: Mesh,
    level: Level,
    faces: usize,
    progress: &Progress,
) -> Result<FinishedLevel> {
    let start = Instant::now();
    let hidden = &pipeline.subject().hidden;
    let options = level.bake.unwrap_or_else(BakeOptions::proxy);
    let fits = hidden.shown_face_count(&plain.face_submeshes, plain.faces.len()) <= faces;
    let draw_calls = hidden.shown_draw_calls(&plain);
    let bake = || FinishedLevel::new(plain, set, level, hidden, progress);
    let source = &pipeline.subject().original().mesh;
    if source.asset.grid.is_some() {
        return Ok(explained(bake()?, "a height field is seen from above, and needs no proxy", draw_calls));
    }

    let request =
        Request { source, paint: &pipeline.paint(), levels: &set.levels, hidden: hidden.submeshes(), faces, options };
    let Some(Proxy { bake: made, parts }) =
        progress.stage("making the proxy", 0.0..0.9, || proxy::make(&request, progress))?
    else {
        return Ok(explained(bake()?, "no proxy fits in so few faces and texels", draw_calls));
    };
    let with_material = |bake: &Bake| assign_materials(&[bake], "proxy", &mut Vec::new()).remove(0);
    let mesh = with_material(&made);
    // A level whose charts do not fit in the texture is no rival.
    let rival = fits.then(|| progress.stage("", 0.9..1.0, bake).ok()).flatten();
    progress.check()?;
    if let Some(baked) = rival {
        let textured = baked.bake.as_ref().map_or_else(|| baked.mesh.clone(), |own| with_material(&own.bake));
        let mut meshes = [Mesh::clone(source), textured];
        hidden.remove_from(&mut meshes, false)?;
        let pictures = PictureQuery::at_size(&meshes[0], proxy::fitted_pixels(faces, options.texture_size), progress)?;
        if pictures.error(&meshes[1], progress)? < pictures.error(&mesh, progress)? {
            return Ok(explained(baked, "that looks more like the source than a proxy does", draw_calls));
        }
    }
    let bake = BakeOutcome { bake: made, seconds: start.elapsed().as_secs_f64() };
    Ok(FinishedLevel { mesh, polish: None, bake: Some(bake), proxy: Some(parts) })
}

fn explained(mut baked: FinishedLevel, reason: &str, draw_calls: usize) -> FinishedLevel {
    let calls = words::counted(draw_calls, "draw call", "draw calls");
    if let Some(outcome) = &mut baked.bake {
        outcome.bake.warnings.push(format!("the far level is a plain baked one with {calls}, since {reason}"));
    }
    baked
}
