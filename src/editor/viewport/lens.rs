//! Between the model's own space and the points of one view.

use super::{Camera, Placement};
use crate::adaptive::View;
use crate::editor::scene::Scene;
use eframe::egui::{self, Pos2, Rect};
use glam::{Vec2, Vec3, Vec3A};

#[derive(Clone, Copy)]
pub struct Lens {
    pub camera: Camera,
    placement: Placement,
    pub rect: Rect,
}

impl Lens {
    pub fn new(scene: &Scene, rect: Rect) -> Self {
        Self::through(scene.camera, scene, rect)
    }

    pub fn through(camera: Camera, scene: &Scene, rect: Rect) -> Self {
        Self { camera, placement: scene.document.placement, rect }
    }

    pub fn view(&self) -> View {
        let ((eye, forward), pixels) = (self.ray(self.rect.center()), Vec2::new(self.rect.width(), self.rect.height()));
        let up = self.camera.upright().inverse() * self.camera.rotation() * Vec3A::Y;
        View::on_screen(eye, (forward * self.placement.scale).normalize(), up, pixels, self.camera.spread)
    }

    /// A move on the screen, in the units of [`Camera::ray`].
    pub fn offset(&self, points: egui::Vec2) -> Vec2 {
        Vec2::new(points.x, -points.y) * 2.0 / self.rect.size().min_elem()
    }

    pub fn to_stage(self, point: Vec3A) -> Vec3 {
        self.camera.upright() * ((Vec3::from(point) - self.placement.centre) * self.placement.scale)
    }

    /// The eye, and the direction through a point of the view.
    pub fn ray(&self, pointer: Pos2) -> (Vec3A, Vec3A) {
        let to_model = |vector: Vec3| self.camera.upright().inverse() * vector / self.placement.scale;
        let direction = self.camera.ray(self.offset(pointer - self.rect.center()));
        ((to_model(self.camera.eye()) + self.placement.centre).into(), to_model(direction).into())
    }

    /// `None` behind the eye.
    pub fn project(&self, point: Vec3A) -> Option<Pos2> {
        let size = Vec2::new(self.rect.width(), self.rect.height());
        let clip = self.camera.projection(size) * self.camera.view_from_stage() * self.to_stage(point).extend(1.0);
        (clip.w > 1e-6).then(|| self.rect.center() + egui::vec2(clip.x * size.x, -clip.y * size.y) / (2.0 * clip.w))
    }

    /// The length in the model that covers `points` of the screen at a place.
    pub fn length_at(&self, place: Vec3A, points: f32) -> f32 {
        let spread = self.camera.ray(self.offset(egui::vec2(points, 0.0))).distance(self.camera.ray(Vec2::ZERO));
        spread * self.camera.depth_of(self.to_stage(place)).abs() / self.placement.scale
    }
}
