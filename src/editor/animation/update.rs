//! Moving the animation on, and keeping the panes in its pose.

use super::poser::Poser;
use super::state::AnimationCommand;
use crate::editor::notices::Notices;
use crate::editor::session::Session;
use crate::project::PaneContent;
use eframe::egui;

impl Session {
    pub fn animate(&mut self, command: AnimationCommand) {
        let animation = &mut self.animation;
        match command {
            AnimationCommand::Choose(clip) => {
                animation.choice.clip = clip;
                animation.choice.seconds = 0.0;
                animation.is_playing &= clip.is_some();
            }
            AnimationCommand::Seek(seconds) => {
                animation.choice.seconds = seconds;
                animation.is_playing = false;
            }
            AnimationCommand::SetMorphWeight(target, weight) => {
                _ = animation.choice.morph_weights.insert(target, weight)
            }
            AnimationCommand::ResetMorphWeights => animation.choice.morph_weights.clear(),
        }
    }

    pub fn has_clips(&self) -> bool {
        !self.mode.is_view_dependent() && self.document.motions.as_ref().is_some_and(|own| !own.clips.is_empty())
    }

    /// From the rest pose, the first clip plays.
    pub fn toggle_animation(&mut self) {
        if self.has_clips() {
            self.animation.choice.clip.get_or_insert(0);
            self.animation.is_playing ^= true;
        }
    }

    pub fn advance_animation(&mut self, context: &egui::Context, seconds: f32, notices: &mut Notices) {
        let animation = &mut self.animation;
        // Detail that follows the camera is chosen for the mesh as it is stored.
        let Some(motions) = self.document.motions.as_ref().filter(|_| !self.mode.is_view_dependent()) else {
            animation.posers.clear();
            animation.is_playing = false;
            return;
        };
        if let Some(clip) = animation.choice.clip.filter(|_| animation.is_playing) {
            let length = motions.clips[clip].animation.seconds;
            let time = animation.choice.seconds + f64::from(seconds);
            animation.choice.seconds = if length > 0.0 { time % length } else { 0.0 };
        }
        animation.posers.resize_with(self.panes.len(), Poser::default);
        for (poser, pane) in animation.posers.iter_mut().zip(&self.panes) {
            match &pane.built {
                // Another tool may have numbered the nodes differently, so its mesh stays as it is stored.
                Some(built) if matches!(built.content(), PaneContent::Other(_)) => *poser = Poser::default(),
                Some(built) => poser.follow(context, &self.document, built.shown(), &animation.choice, notices),
                None => {}
            }
        }
    }
}
