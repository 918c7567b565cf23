//! Between the model's own space and the points of one view.

use super::camera::{Camera, ModelExtent};
use crate::adaptive::Viewpoint;
use eframe::egui::{self, Pos2, Rect};
use glam::{Vec2, Vec3, Vec3A};

#[derive(Clone, Copy)]
pub struct ScreenProjection {
    pub camera: Camera,
    pub extent: ModelExtent,
    pub rect: Rect,
}

/// In the model's own space.
#[derive(Clone, Copy)]
pub struct PickRay {
    pub origin: Vec3A,
    pub direction: Vec3A,
}

impl PickRay {
    pub fn at(self, depth: f32) -> Vec3A {
        self.origin + self.direction * depth
    }
}

impl ScreenProjection {
    pub fn view(&self) -> Viewpoint {
        let forward = self.ray(self.rect.center());
        let pixels = Vec2::new(self.rect.width(), self.rect.height());
        let up = self.camera.upright().inverse() * self.camera.rotation() * Vec3A::Y;
        let direction = (forward.direction * self.extent.scale * Vec3A::from(self.extent.stretch())).normalize();
        let view = Viewpoint::on_screen(forward.origin, direction, up, pixels, self.camera.spread);
        Viewpoint { exaggeration: self.extent.exaggeration, ..view }
    }

    /// A move on the screen, in the units of [`Camera::ray`].
    pub fn offset(&self, points: egui::Vec2) -> Vec2 {
        Vec2::new(points.x, -points.y) * 2.0 / self.rect.size().min_elem()
    }

    pub fn to_normalised(self, point: Vec3A) -> Vec3 {
        self.camera.normalised(point, &self.extent)
    }

    /// From the eye through a point of the view.
    pub fn ray(&self, pointer: Pos2) -> PickRay {
        let to_model =
            |vector: Vec3| self.camera.upright().inverse() * vector / self.extent.stretch() / self.extent.scale;
        let direction = self.camera.ray(self.offset(pointer - self.rect.center()));
        PickRay {
            origin: (to_model(self.camera.eye()) + self.extent.centre).into(),
            direction: to_model(direction).into(),
        }
    }

    /// `None` behind the eye.
    pub fn project(&self, point: Vec3A) -> Option<Pos2> {
        let size = Vec2::new(self.rect.width(), self.rect.height());
        let clip =
            self.camera.projection(size) * self.camera.view_from_normalised() * self.to_normalised(point).extend(1.0);
        (clip.w > 1e-6).then(|| self.rect.center() + egui::vec2(clip.x * size.x, -clip.y * size.y) / (2.0 * clip.w))
    }

    /// The length in the model that covers `points` of the screen at a place.
    pub fn length_at(&self, place: Vec3A, points: f32) -> f32 {
        let spread = self.camera.ray(self.offset(egui::vec2(points, 0.0))).distance(self.camera.ray(Vec2::ZERO));
        spread * self.camera.depth_of(self.to_normalised(place)).abs() / self.extent.scale
    }
}
