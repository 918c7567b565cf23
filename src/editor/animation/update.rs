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
        self.document.motions.as_ref().is_some_and(|own| !own.clips.is_empty())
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
        let Some(motions) = self.document.motions.as_ref() else {
            animation.posers.clear();
            animation.is_playing = false;
            return;
        };
        if let Some(clip) = animation.choice.clip.filter(|_| animation.is_playing) {
            let length = motions.clips[clip].animation.seconds;
            let time = animation.choice.seconds + f64::from(seconds);
            animation.choice.seconds = if length > 0.0 { time % length } else { 0.0 };
        }
        let mut posers = std::mem::take(&mut animation.posers);
        posers.resize_with(self.panes.len(), Poser::default);
        for (pane, poser) in posers.iter_mut().enumerate() {
            let content = self.panes[pane].built.as_ref().map(|built| built.content());
            match (content, self.drawn(pane)) {
                // Another tool may have numbered the nodes differently, so its mesh stays as it is stored.
                (Some(PaneContent::Other(_)), _) => *poser = Poser::default(),
                (Some(_), Some(shown)) => poser.follow(context, &self.document, shown, &self.animation.choice, notices),
                _ => {}
            }
        }
        self.animation.posers = posers;
        self.pose_chain(context, notices);
    }
}
