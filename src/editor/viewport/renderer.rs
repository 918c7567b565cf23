//! Drawing a pane. Each is drawn into a picture of its own, and only when something in it has
//! changed, so a hover or a progress bar costs no redraw of a large model.

use super::camera::Camera;
use super::gpu_mesh::GpuMesh;
use super::overlay::{GpuOverlay, Overlay, OverlayKind};
use super::passes::{Pass, Phase};
use super::presenter::{FadingPicture, Presenter};
use super::shaders::ShaderSources;
use super::textures::{GpuGroundNormals, GpuTextures};
use crate::display::ShownSurface;
use crate::editor::document::Document;
use crate::editor::error::RenderError;
use crate::editor::maps::DecodedMaps;
use crate::editor::mode::Mode;
use crate::editor::session::Session;
use crate::editor::settings::ViewSettings;
use crate::mesh::Attribute;
use eframe::{egui, glow};
use glam::{Mat4, Vec2, Vec3, Vec4};
use std::collections::HashMap;
use std::sync::Arc;
use three_d::core::{
    ClearState, Context, Interpolation, Program, RenderTarget, RenderTargetMultisample, Texture2D, Viewport, Wrapping,
};

const SAMPLES: u32 = 4;

pub struct Renderer {
    pub(super) gl: Arc<glow::Context>,
    pub(super) context: Context,
    presenter: Presenter,
    /// By their switches.
    programs: HashMap<String, Result<Program, RenderError>>,
    textures: GpuTextures,
    ground_normals: GpuGroundNormals,
    /// By the views' slots.
    panes: Vec<PaneBuffers>,
}

/// What to draw in one rectangle.
pub struct View<'a> {
    /// A view that keeps its slot keeps its buffers.
    pub slot: usize,
    pub surface: Option<ShownSurface<'a>>,
    /// If they are not the document's.
    pub own_maps: Option<&'a Arc<DecodedMaps>>,
    /// Whether each of its vertices stands for one of the original's.
    pub knows_sources: bool,
    pub camera: Camera,
}

/// What one pane keeps on the graphics card.
#[derive(Default)]
struct PaneBuffers {
    mesh: Option<GpuMesh>,
    /// Those of `mesh`.
    passes: Vec<Pass>,
    overlay: Option<GpuOverlay>,
    /// For a mesh that does not use the document's.
    own_textures: Option<GpuTextures>,
    framebuffer: Option<Framebuffer>,
    fading: Option<Fade>,
}

/// The picture from before a rebuild.
struct Fade {
    framebuffer: Framebuffer,
    /// When it began to fade, in seconds.
    start: f64,
}

struct Framebuffer {
    samples: RenderTargetMultisample<[u8; 4], f32>,
    picture: Arc<Texture2D>,
    drawn: Option<DrawState>,
}

/// Everything that a picture depends on.
#[derive(Clone, PartialEq)]
struct DrawState {
    revision: u64,
    blend: f32,
    has_textures: bool,
    /// Whether the whole grid's normals stand in for the level's.
    is_lit_by_grid: bool,
    submesh_marks: Vec<Vec4>,
    camera: Camera,
    exaggeration: f32,
    settings: ViewSettings,
    overlay: Overlay,
    pixels: [u32; 2],
    pixels_a_point: f32,
}

impl Renderer {
    pub fn new(gl: Arc<glow::Context>) -> Result<Self, RenderError> {
        let context = Context::from_gl_context(gl.clone()).map_err(|error| RenderError::Driver(error.to_string()))?;
        let presenter = Presenter::new(&context)?;
        Ok(Self {
            gl,
            context,
            presenter,
            programs: HashMap::new(),
            textures: GpuTextures::default(),
            ground_normals: GpuGroundNormals::default(),
            panes: Default::default(),
        })
    }

    /// Frees the buffers of all other slots.
    pub fn keep_only(&mut self, slots: std::ops::Range<usize>) {
        self.panes.resize_with(slots.end, PaneBuffers::default);
        self.panes[..slots.start].fill_with(PaneBuffers::default);
    }

    /// Sends one frame's share of a view's textures, and returns whether all have arrived.
    pub fn upload_textures(&mut self, ui: &egui::Ui, session: &Session, view: &View) -> bool {
        if self.textures.follow(&session.document.maps) {
            self.panes.fill_with(PaneBuffers::default);
        }
        let own_textures = &mut self.panes[view.slot].own_textures;
        own_textures.take_if(|_| view.own_maps.is_none());
        let (maps, textures) = match view.own_maps {
            Some(maps) => (maps, own_textures.get_or_insert_default()),
            None => (&session.document.maps, &mut self.textures),
        };
        textures.follow(maps);
        if !textures.is_complete() {
            textures.upload_some(&self.context, maps);
            ui.ctx().request_repaint();
        }
        textures.is_complete()
    }

    /// The view's slot is one that [`Renderer::keep_only`] has kept.
    pub fn show(
        &mut self,
        ui: &egui::Ui,
        rect: egui::Rect,
        session: &Session,
        view: View,
        settings: ViewSettings,
        overlay: Overlay,
    ) {
        let pixels_a_point = ui.pixels_per_point();
        let now = ui.input(|input| input.time);
        let pixels = [rect.width(), rect.height()].map(|side| (side * pixels_a_point).round() as u32);
        let has_textures = self.upload_textures(ui, session, &view);
        let View { slot: pane, surface, own_maps, knows_sources, camera } = view;
        let Some(surface) = surface.filter(|_| !pixels.contains(&0)) else {
            return self.presenter.show(ui, rect, None, None);
        };
        let playback = surface.playback;
        // Ground that is being sculpted is ahead of the document, and a bake is shown for what it is.
        let is_lit_by_grid = session.mode != Mode::Sculpt && !settings.flat_shading && own_maps.is_none();
        let ground_normals = session.document.ground_normals.as_ref().filter(|_| is_lit_by_grid);
        if let Some(normals) = ground_normals {
            self.ground_normals.upload_some(&self.context, normals);
            if self.ground_normals.get().is_none() {
                ui.ctx().request_repaint();
            }
        }
        let state = DrawState {
            revision: surface.posed.map_or(playback.revision, |posed| posed.revision),
            blend: surface.blend,
            has_textures,
            is_lit_by_grid: ground_normals.is_some() && self.ground_normals.get().is_some(),
            submesh_marks: submesh_marks(session, surface),
            camera,
            exaggeration: session.extent().exaggeration,
            settings,
            overlay,
            pixels,
            pixels_a_point,
        };
        let buffers = &mut self.panes[pane];
        // New levels share no faces with the old ones, so they cannot morph.
        if buffers.mesh.take_if(|mesh| !mesh.is_for(playback)).is_some() && !session.mode.is_view_dependent() {
            buffers.fading = buffers.framebuffer.take().map(|framebuffer| Fade { framebuffer, start: now });
        }
        let is_in_place = |framebuffer: &Framebuffer| {
            framebuffer.drawn.as_ref().is_some_and(|drawn| (drawn.camera, drawn.pixels) == (state.camera, pixels))
        };
        buffers.fading.take_if(|Fade { framebuffer, start }| {
            now - *start >= settings.morph_seconds.into() || !is_in_place(framebuffer)
        });
        let earlier = buffers.fading.as_ref().map(|fade| FadingPicture {
            picture: fade.framebuffer.picture.clone(),
            share: 1.0 - (now - fade.start) as f32 / settings.morph_seconds,
        });
        if earlier.is_some() {
            ui.ctx().request_repaint();
        }
        match self.draw(pane, surface, knows_sources, &session.document, state) {
            Ok(Some(picture)) => self.presenter.show(ui, rect, Some(picture), earlier),
            Ok(None) => {
                let PaneBuffers { framebuffer, fading, .. } = &mut self.panes[pane];
                let kept = framebuffer.iter().chain(fading.iter().map(|fade| &fade.framebuffer));
                let last = kept.filter(|own| own.drawn.is_some()).map(|own| own.picture.clone()).next();
                if let Some(fade) = fading {
                    fade.start = now;
                }
                self.presenter.show(ui, rect, last, None);
                ui.ctx().request_repaint();
            }
            Err(cause) => show_failure(ui, rect, &cause),
        }
    }

    /// `None` while the level is still being sent.
    fn draw(
        &mut self,
        pane: usize,
        surface: ShownSurface,
        knows_sources: bool,
        document: &Document,
        state: DrawState,
    ) -> Result<Option<Arc<Texture2D>>, RenderError> {
        let context = &self.context;
        let buffers = &mut self.panes[pane];
        let [width, height] = state.pixels;
        buffers
            .framebuffer
            .take_if(|framebuffer| [framebuffer.samples.width(), framebuffer.samples.height()] != state.pixels);
        let framebuffer = buffers.framebuffer.get_or_insert_with(|| Framebuffer::new(context, width, height));
        if framebuffer.drawn.as_ref() == Some(&state) {
            return Ok(Some(framebuffer.picture.clone()));
        }
        let playback = surface.playback;
        let mesh = buffers.mesh.get_or_insert_with(|| {
            buffers.passes = Pass::all_of(context, playback.levels(), &document.mesh().asset.appearance);
            GpuMesh::new(context, playback)
        });
        mesh.update(playback);
        if !mesh.is_complete() {
            return Ok(None);
        }
        mesh.mark_submeshes(&state.submesh_marks);
        if let Some(posed) = surface.posed {
            mesh.update_pose(context, posed);
        }
        let shows_weights = state.overlay.kind == OverlayKind::Weights;
        let has_sources = if shows_weights && knows_sources { i32::from(mesh.upload_sources(context)) } else { -1 };
        let overlay = buffers.overlay.get_or_insert_with(|| GpuOverlay::new(context));
        overlay.update(&state.overlay);

        let progressive = playback.levels();
        let is_terrain = document.mesh().asset.grid.is_some();
        // A level that is older or newer than the document may have another drape than the textures hold.
        let is_draped = document.mesh().drape().is_some()
            && Arc::ptr_eq(&progressive.asset().appearance, &document.mesh().asset.appearance);
        let uv_set_count =
            progressive.attributes().iter().filter(|&&own| own == Attribute::Uv).count().max(is_draped.into());
        let shows_heat = matches!(state.overlay.kind, OverlayKind::Heat(_));
        let shows_colours = state.settings.colours && !shows_heat;
        let order = drawing_order(context, &mut buffers.passes, surface, &state, document);
        let target = framebuffer.samples.clear(ClearState::color_and_depth(0.0, 0.0, 0.0, 0.0, 1.0));
        let outcome = target.write::<RenderError>(|| {
            for (index, phase) in order {
                let pass = &buffers.passes[index];
                let maps = pass.maps(
                    buffers.own_textures.as_ref().unwrap_or(&self.textures),
                    uv_set_count,
                    shows_colours,
                    state.settings.flat_shading,
                );
                let has_material = pass.has_material() && !is_terrain;
                let has_own_colours = has_material || pass.has_vertex_colours || maps.has_base_colour();
                let switches = [
                    ("FLAT", state.settings.flat_shading || progressive.asset().appearance.faceted),
                    ("WIREFRAME", state.settings.wireframe),
                    ("COLOURS", shows_colours),
                    ("OWN_COLOURS", shows_colours && has_own_colours),
                    ("MATERIAL", shows_colours && has_material),
                    ("VERTEX_COLOURS", pass.has_vertex_colours),
                    ("HEAT", shows_heat),
                    ("WEIGHTS", shows_weights),
                    ("DRAPE", is_draped),
                    ("TERRAIN", is_terrain),
                    ("GROUND_NORMALS", state.is_lit_by_grid),
                    ("POSED", surface.posed.is_some()),
                ];
                let switches = switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.to_owned());
                let defines = mesh.defines().chain(switches).chain(pass.defines(&maps));
                let defines = defines.map(|name| format!("#define {name}\n")).collect();
                let program = self
                    .programs
                    .entry(defines)
                    .or_insert_with_key(|defines| ShaderSources::mesh(defines).compile(context));
                let program = program.as_ref().map_err(RenderError::clone)?;
                set_uniforms(program, &state, document);
                program.use_uniform_if_required("has_sources", has_sources);
                if let Some(texture) = self.ground_normals.get() {
                    texture.bind(program, "ground_normals");
                }
                overlay.bind(program);
                mesh.bind(program, &maps.uv_sets);
                pass.bind(program, &maps, phase);
                pass.draw(program, Viewport::new_at_origo(width, height), surface.face_count(), phase);
            }
            Ok(())
        });
        framebuffer.samples.resolve_color_to(&framebuffer.picture.as_color_target(None));
        // egui paints into whatever target is left bound.
        _ = RenderTarget::screen(context, width, height).write::<std::convert::Infallible>(|| Ok(()));
        outcome?;
        framebuffer.drawn = Some(state);
        Ok(Some(framebuffer.picture.clone()))
    }
}

impl Framebuffer {
    fn new(context: &Context, width: u32, height: u32) -> Self {
        let nearest = Interpolation::Nearest;
        let clamp = Wrapping::ClampToEdge;
        let picture = Texture2D::new_empty::<[u8; 4]>(context, width, height, nearest, nearest, None, clamp, clamp);
        Self {
            samples: RenderTargetMultisample::new(context, width, height, SAMPLES),
            picture: Arc::new(picture),
            drawn: None,
        }
    }
}

/// Text that can be selected, for a report of the fault.
fn show_failure(ui: &egui::Ui, rect: egui::Rect, cause: &RenderError) {
    egui::Area::new(ui.scope_id().with(rect.min.to_string())).fixed_pos(rect.shrink(24.0).min).show(ui.ctx(), |ui| {
        ui.set_max_width(rect.width() - 48.0);
        ui.colored_label(ui.visuals().error_fg_color, format!("Cannot draw the model: {cause}"));
    });
}

/// For each submesh, whether it is hidden and whether it is selected.
fn submesh_marks(session: &Session, surface: ShownSurface) -> Vec<Vec4> {
    let mark = |object: &usize| {
        let is_hidden = session.objects.settings.get(*object).is_hidden;
        Vec4::new(is_hidden.into(), session.objects.selected.contains(object).into(), 0.0, 0.0)
    };
    let mut marks: Vec<_> = session.objects_of(surface.playback).iter().map(mark).collect();
    marks.resize(surface.playback.levels().asset().appearance.submeshes.len(), Vec4::ZERO);
    marks
}

fn set_uniforms(program: &Program, state: &DrawState, document: &Document) {
    let matrix =
        |name, matrix: Mat4| program.use_uniform_if_required(name, three_d::Mat4::from(matrix.to_cols_array_2d()));
    let vector =
        |name: &str, vector: Vec3| program.use_uniform_if_required(name, three_d::Vec3::from(vector.to_array()));
    let camera = &state.camera;
    let extent = &document.extent;
    matrix("view_from_centred", camera.view_from_normalised() * Mat4::from_quat(camera.upright()));
    matrix("projection", camera.projection(Vec2::from(state.pixels.map(|side| side as f32))));
    vector("centre", extent.centre);
    vector("up", camera.rotation().inverse() * Vec3::Y);
    vector("stretch", Vec3::new(1.0, 1.0, state.exaggeration));
    program.use_uniform_if_required("scale", extent.scale);
    program.use_uniform_if_required("relief", (extent.size.z * extent.scale).max(1e-6));

    if let Some(grid) = document.mesh().asset.grid {
        let corner = (grid.corner - document.mesh().asset.origin.truncate()).as_vec2().extend(0.0);
        vector("grid_corner", (corner - extent.centre) * extent.scale);
        vector("grid_extent", grid.extent().as_vec2().extend(0.0) * extent.scale);
    }
    program.use_uniform_if_required("blend", state.blend);
    program.use_uniform_if_required("pixels_a_point", state.pixels_a_point);
}

/// Indices into `passes`: all that have faces at this level, and then the blended ones again, furthest first.
fn drawing_order(
    context: &Context,
    passes: &mut [Pass],
    surface: ShownSurface,
    state: &DrawState,
    document: &Document,
) -> Vec<(usize, Phase)> {
    let camera = &state.camera;
    let depth_of = |face: usize| {
        let centre = surface.triangle(face).at(Vec3::splat(1.0 / 3.0));
        camera.depth_of(camera.normalised(centre, &document.extent))
    };
    let mut order = Vec::new();
    let mut blended = Vec::new();
    for (index, pass) in passes.iter_mut().enumerate().filter(|(_, pass)| pass.face_count(surface.face_count()) > 0) {
        order.push((index, Phase::Opaque));
        if pass.is_blended() {
            blended.push((pass.sort(context, surface.face_count(), depth_of), index));
        }
    }
    blended.sort_by(|a, b| b.0.total_cmp(&a.0));
    order.extend(blended.into_iter().map(|(_, index)| (index, Phase::Blended)));
    order
}
