//! Drawing a pane. Each is drawn into a picture of its own, and only when something in it has
//! changed, so a hover or a progress bar costs no redraw of a large model.

use super::camera::Camera;
use super::gpu_mesh::GpuMesh;
use super::overlay::{GpuOverlay, Overlay, OverlayKind};
use super::presenter::{FadingPicture, Presenter};
use crate::display::Playback;
use crate::editor::document::Document;
use crate::editor::error::RenderError;
use crate::editor::session::Session;
use crate::editor::settings::ViewSettings;
use crate::mesh::{Appearance, Attribute};
use crate::project::MOST_PANES;
use eframe::{egui, glow};
use glam::{Mat4, Vec2, Vec3};
use std::collections::HashMap;
use std::sync::{Arc, Weak};
use three_d::core::{
    ClearState, Context, CpuTexture, Interpolation, Program, RenderStates, RenderTarget, RenderTargetMultisample,
    Texture2D, TextureData, Viewport, Wrapping,
};

const SAMPLES: u32 = 4;

pub struct Renderer {
    context: Context,
    presenter: Presenter,
    /// By their switches.
    programs: HashMap<String, Result<Program, RenderError>>,
    images: Weak<Vec<Option<image::RgbaImage>>>,
    textures: Vec<Option<Texture2D>>,
    panes: [PaneBuffers; MOST_PANES],
}

/// What one pane keeps on the graphics card.
#[derive(Default)]
struct PaneBuffers {
    mesh: Option<GpuMesh>,
    overlay: Option<GpuOverlay>,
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
    camera: Camera,
    settings: ViewSettings,
    overlay: Overlay,
    pixels: [u32; 2],
    pixels_a_point: f32,
}

impl Renderer {
    pub fn new(gl: Arc<glow::Context>) -> Result<Self, RenderError> {
        let context = Context::from_gl_context(gl).map_err(|error| RenderError::Driver(error.to_string()))?;
        let presenter = Presenter::new(&context)?;
        Ok(Self {
            context,
            presenter,
            programs: HashMap::new(),
            images: Weak::new(),
            textures: Vec::new(),
            panes: Default::default(),
        })
    }

    pub fn show(
        &mut self,
        ui: &egui::Ui,
        rect: egui::Rect,
        session: &Session,
        pane: usize,
        settings: ViewSettings,
        overlay: Overlay,
    ) {
        let pixels_a_point = ui.pixels_per_point();
        let now = ui.input(|input| input.time);
        let pixels = [rect.width(), rect.height()].map(|side| (side * pixels_a_point).round() as u32);
        self.panes[session.panes.len()..].fill_with(PaneBuffers::default);
        if !self.images.ptr_eq(&Arc::downgrade(&session.document.images)) {
            self.images = Arc::downgrade(&session.document.images);
            self.textures =
                session.document.images.iter().map(|image| Some(upload(&self.context, image.as_ref()?))).collect();
            self.panes = Default::default();
        }
        let Some(playback) = session.shown(pane).filter(|_| !pixels.contains(&0)) else {
            return self.presenter.show(ui, rect, None, None);
        };
        let state = DrawState {
            revision: playback.revision,
            blend: playback.blend(),
            camera: session.camera,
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
        let knows_sources = session.panes[pane].built.as_ref().is_some_and(|built| built.knows_sources());
        match self.draw(pane, playback, knows_sources, &session.document, state) {
            Ok(picture) => self.presenter.show(ui, rect, Some(picture), earlier),
            Err(cause) => _ = ui.painter().error(rect.center(), format!("Cannot draw the model: {cause}")),
        }
    }

    fn draw(
        &mut self,
        pane: usize,
        playback: &Playback,
        knows_sources: bool,
        document: &Document,
        state: DrawState,
    ) -> Result<Arc<Texture2D>, RenderError> {
        let context = &self.context;
        let buffers = &mut self.panes[pane];
        let [width, height] = state.pixels;
        buffers
            .framebuffer
            .take_if(|framebuffer| [framebuffer.samples.width(), framebuffer.samples.height()] != state.pixels);
        let framebuffer = buffers.framebuffer.get_or_insert_with(|| Framebuffer::new(context, width, height));
        if framebuffer.drawn.as_ref() == Some(&state) {
            return Ok(framebuffer.picture.clone());
        }
        let mesh = buffers.mesh.get_or_insert_with(|| GpuMesh::new(context, playback));
        let overlay = buffers.overlay.get_or_insert_with(|| GpuOverlay::new(context));
        let progressive = &playback.levels().0;
        let kind = state.overlay.kind;
        // A level that is older or newer than the document may have another drape than the textures hold.
        let is_draped = document.mesh.drape().is_some()
            && Arc::ptr_eq(&progressive.common.appearance, &document.mesh.common.appearance);
        let shows_colours = state.settings.colours && kind == OverlayKind::None;
        let switches = [
            ("FLAT", state.settings.flat_shading || progressive.common.appearance.faceted),
            ("WIREFRAME", state.settings.wireframe),
            ("COLOURS", shows_colours),
            ("HEAT", matches!(kind, OverlayKind::Heat(_))),
            ("WEIGHTS", kind == OverlayKind::Weights),
            ("DRAPE", is_draped),
            ("TERRAIN", document.mesh.common.grid.is_some()),
        ];
        let switches = switches.into_iter().filter(|switch| switch.1).map(|switch| switch.0.to_owned());
        let defines = mesh.defines().chain(switches).map(|name| format!("#define {name}\n")).collect();
        let program = self.programs.entry(defines).or_insert_with_key(|defines| {
            let [vertex, fragment] = [shader!("mesh.vert"), shader!("mesh.frag")]
                .map(|source| [defines, shader!("common.glsl"), source].concat());
            Program::from_source(context, &vertex, &fragment).map_err(|error| RenderError::Driver(error.to_string()))
        });
        let program = program.as_ref().map_err(RenderError::clone)?;
        mesh.update(playback);
        overlay.update(&state.overlay);
        if kind == OverlayKind::Weights {
            program.use_uniform_if_required(
                "has_sources",
                if knows_sources { i32::from(mesh.upload_sources(context)) } else { -1 },
            );
        }
        set_uniforms(program, &state, document);
        let textures = if shows_colours && (is_draped || progressive.layer_of(Attribute::Uv).is_some()) {
            &self.textures[..]
        } else {
            &[]
        };
        _ = framebuffer
            .samples
            .clear(ClearState::color_and_depth(0.0, 0.0, 0.0, 0.0, 1.0))
            .write::<std::convert::Infallible>(|| {
                overlay.bind(program);
                draw_passes(
                    program,
                    mesh,
                    &progressive.common.appearance,
                    textures,
                    Viewport::new_at_origo(width, height),
                );
                Ok(())
            });
        framebuffer.samples.resolve_color_to(&framebuffer.picture.as_color_target(None));
        // egui paints into whatever target is left bound.
        _ = RenderTarget::screen(context, width, height).write::<std::convert::Infallible>(|| Ok(()));
        framebuffer.drawn = Some(state);
        Ok(framebuffer.picture.clone())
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

fn upload(context: &Context, image: &image::RgbaImage) -> Texture2D {
    let data = TextureData::RgbaU8(image.as_raw().as_chunks().0.to_vec());
    Texture2D::new(context, &CpuTexture { data, width: image.width(), height: image.height(), ..Default::default() })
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
    program.use_uniform_if_required("scale", extent.scale);
    program.use_uniform_if_required("relief", (extent.size.z * extent.scale).max(1e-6));

    if let Some(grid) = document.mesh.common.grid {
        let corner = (grid.corner - document.mesh.common.origin.truncate()).as_vec2().extend(0.0);
        vector("grid_corner", (corner - extent.centre) * extent.scale);
        vector("grid_extent", grid.extent().as_vec2().extend(0.0) * extent.scale);
    }
    program.use_uniform_if_required("blend", state.blend);
    program.use_uniform_if_required("pixels_a_point", state.pixels_a_point);
}

/// Faces stand in the order of their splits, not of their materials, so each texture takes a pass
/// in which the shader drops the other faces.
fn draw_passes(
    program: &Program,
    mesh: &GpuMesh,
    appearance: &Appearance,
    textures: &[Option<Texture2D>],
    viewport: Viewport,
) {
    let texture_of =
        |part: u32| Some(appearance.material_of(part)?.colour_map()?.texture).filter(|_| !textures.is_empty());
    let passes: std::collections::BTreeSet<_> = (0..appearance.submeshes.len() as u32).map(texture_of).collect();
    for &pass in &passes {
        let texture = pass.and_then(|index| textures[index].as_ref()).filter(|_| program.requires_uniform("image"));
        mesh.bind(program);
        program
            .use_uniform_if_required("pass", if passes.len() > 1 { pass.map_or(-1, |index| index as i32) } else { -2 });
        program.use_uniform_if_required("has_image", i32::from(texture.is_some()));
        if let Some(texture) = texture {
            program.use_texture("image", texture);
        }
        program.draw_arrays(RenderStates::default(), viewport, mesh.corner_count);
    }
}
