//! The timeline, and the sliders of the morph targets.

use super::state::AnimationCommand;
use crate::editor::app::Editor;
use crate::editor::command::{Action, Command};
use crate::editor::widgets;
use eframe::egui::{self, Button, Slider, Ui};

const REST_POSE: &str = "Rest pose";

/// A row with the play button, the choice of animation, and its time.
pub fn timeline(ui: &mut Ui, editor: &mut Editor) {
    let is_playing = editor.session.as_ref().is_some_and(|session| session.animation.is_playing);
    let play = Button::new(if is_playing { "Freeze" } else { "Animate" }).min_size(egui::vec2(70.0, 24.0));
    widgets::action(ui, editor, Action::ToggleAnimation, play);
    let Some(session) = &editor.session else { return };
    let Some(motions) = &session.document.motions else { return };
    let choice = &session.animation.choice;
    let clip = choice.clip.map(|clip| &motions.clips[clip]);

    let list = egui::ComboBox::from_id_salt("animation").width(170.0).height(360.0);
    let list = list.selected_text(clip.map_or(REST_POSE, |clip| &clip.name)).show_ui(ui, |ui| {
        let clips = motions.clips.iter().enumerate().map(|(index, clip)| (Some(index), clip.name.as_str()));
        for (clip, name) in [(None, REST_POSE)].into_iter().chain(clips) {
            if ui.selectable_label(clip == choice.clip, name).clicked() {
                editor.queue.push(Command::Animate(AnimationCommand::Choose(clip)));
            }
        }
    });
    ui.ctx().accesskit_node_builder(list.response.id, |node| node.set_label("Animation"));
    list.response.on_hover_text("The animation that every pane shows");

    let Some(length) = clip.map(|clip| clip.animation.seconds) else {
        ui.weak("Play an animation to see how the level deforms.");
        return;
    };
    let mut seconds = choice.seconds;
    ui.spacing_mut().slider_width = (ui.available_width() - 110.0).max(60.0);
    let slider = ui.add_enabled(length > 0.0, Slider::new(&mut seconds, 0.0..=length.max(1e-6)).show_value(false));
    ui.ctx().accesskit_node_builder(slider.id, |node| node.set_label("Time"));
    if slider.changed() {
        editor.queue.push(Command::Animate(AnimationCommand::Seek(seconds)));
    }
    ui.label(format!("{seconds:.2} of {length:.2} s"));
}

pub fn morph_targets(ui: &mut Ui, editor: &mut Editor) {
    let Some(session) = &editor.session else { return };
    let Some(motions) = session.document.motions.as_ref().filter(|own| !own.morph_targets.is_empty()) else { return };
    let by_hand = &session.animation.choice.morph_weights;
    ui.separator();
    ui.horizontal(|ui| {
        widgets::heading(ui, "Morph targets");
        let reset = ui.add_enabled(!by_hand.is_empty(), Button::new("Reset"));
        if reset.on_hover_text("Let the file and its animation set them again").clicked() {
            editor.queue.push(Command::Animate(AnimationCommand::ResetMorphWeights));
        }
    });
    egui::ScrollArea::vertical().id_salt("morph targets").max_height(150.0).show(ui, |ui| {
        widgets::fit_sliders(ui);
        for (index, target) in motions.morph_targets.iter().enumerate() {
            let animated = session.animation.pose().map(|pose| target.weight_in(pose));
            let mut weight = by_hand.get(&index).copied().or(animated).unwrap_or(0.0);
            let slider = Slider::new(&mut weight, 0.0..=1.0).clamping(egui::SliderClamping::Edits).max_decimals(2);
            if widgets::labelled_slider(ui, &target.name, "How far the model takes this shape", slider).changed() {
                editor.queue.push(Command::Animate(AnimationCommand::SetMorphWeight(index, weight)));
            }
        }
    });
}
