//! Turning a mesh from one up axis to another.

use crate::mesh::{Asset, Attribute, Bounds, Mesh, UpAxis};
use glam::{DQuat, DVec3};
use std::sync::Arc;

/// An exact quarter turn from one axis to another. A glTF's vertices stay as they are, and its scene gets turned roots.
pub(super) fn turn(mesh: &mut Mesh, from: UpAxis, to: UpAxis) {
    if from == to {
        return;
    }
    let from = from as usize;
    let to = to as usize;
    if let Some(scene) = &mut mesh.asset.scene {
        return Arc::make_mut(scene).turn(DQuat::from_rotation_arc(DVec3::AXES[from], DVec3::AXES[to]));
    }
    // Subtracting from zero negates without making -0.
    let turn_vector = |vector: &mut [f32]| {
        vector.swap(from, to);
        vector[from] = 0.0 - vector[from];
    };
    for position in &mut mesh.positions {
        turn_vector(position.as_mut());
    }
    if let Some(carried) = &mut mesh.asset.carried {
        for position in &mut Arc::make_mut(carried).positions {
            turn_vector(position.as_mut());
        }
    }
    if let Some(normals) = mesh.channels.iter_mut().find(|channel| channel.attribute == Attribute::Normal) {
        for normal in &mut normals.values {
            turn_vector(normal.as_mut());
        }
    }
    let origin = mesh.asset.origin;
    mesh.asset.origin[to] = origin[from];
    mesh.asset.origin[from] = 0.0 - origin[to];
    mesh.asset.grid = None;
}

/// A glTF has Y up, so one that was exported from a model with another axis up lies on its side beside that model. This
/// turns it back if its box then fits the model's far better, and returns the model's up axis.
pub(crate) fn turn_to_match(other: &mut Mesh, model: &Mesh) -> Option<UpAxis> {
    if other.asset.scene.is_none() || model.asset.scene.is_some() {
        return None;
    }
    let corners = |mesh: &Mesh| {
        let Bounds { min, max } = mesh.bounds();
        [min, max].map(|corner| mesh.asset.origin + corner.as_dvec3())
    };
    let [model_min, model_max] = corners(model);
    let own_corners = corners(other);
    let misfit = |up: UpAxis| {
        let [a, b] = own_corners.map(|corner| DQuat::from_rotation_arc(DVec3::Y, DVec3::AXES[up as usize]) * corner);
        a.min(b).distance(model_min) + a.max(b).distance(model_max)
    };
    let as_it_is = misfit(UpAxis::Y);
    let is_astray = as_it_is > 0.1 * model_min.distance(model_max);
    let up = [UpAxis::Z, UpAxis::X].into_iter().min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)));
    let up = up.filter(|&up| is_astray && misfit(up) < 0.25 * as_it_is)?;
    // Without its scene, the vertices themselves are turned.
    other.asset.scene = None;
    turn(other, UpAxis::Y, up);
    Some(up)
}

/// Gives a mesh that was read from an exported glTF the axes and the unit of its `source`, whose axis `up` was up.
pub(crate) fn undo_gltf_axes(mesh: &mut Mesh, source: &Asset, up: Option<UpAxis>) {
    let up = up.unwrap_or(source.usual_up());
    let scale = if source.scene.is_some() { 1.0 } else { source.metres_a_unit().recip() };
    if up != UpAxis::Y || scale != 1.0 {
        // Without its scene, the vertices themselves are turned.
        mesh.asset.scene = None;
        turn(mesh, UpAxis::Y, up);
        mesh.positions.iter_mut().for_each(|position| *position *= scale as f32);
        mesh.asset.origin *= scale;
    }
}
