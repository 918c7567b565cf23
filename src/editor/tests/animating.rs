//! Animations and morph targets, at any level.

use super::*;
use crate::editor::animation::state::AnimationCommand;

impl User {
    /// Stops the robot's wave a third of the way through.
    fn raise_the_hand(&mut self) {
        self.click("Animate");
        assert!(self.session().animation.choice.seconds > 0.0);
        let length = self.session().document.motions.as_ref().unwrap().clips[0].animation.seconds;
        self.editor_mut().apply(Command::Animate(AnimationCommand::Seek(length / 3.0)));
        self.settle();
    }
}

#[test]
fn every_pane_holds_the_pose_while_its_level_morphs() {
    let mut user = User::with_robot();
    let hands = |user: &User| ["Hand left", "Hand right"].map(|name| user.middle_of(name));
    let travel = |user: &User, from: [glam::Vec3A; 2]| {
        let now = hands(user);
        now[0].distance(from[0]).max(now[1].distance(from[1])) * user.session().document.extent.scale
    };
    let at_rest = hands(&user);
    user.press(Modifiers::NONE, Key::Num2);
    user.settle();
    user.raise_the_hand();
    let raised = hands(&user);
    assert!(travel(&user, at_rest) > 0.1);

    user.editor_mut().settings.view.morph_seconds = 3.0;
    user.editor_mut().apply(Command::Scrub(3000));
    user.wait_until(|user| user.session().surface(0).unwrap().blend < 1.0);
    assert!(travel(&user, raised) < 0.03);
    user.settle();
    for pane in 0..2 {
        let surface = user.session().surface(pane).unwrap();
        assert!(surface.posed.is_some() && surface.face_count() <= 3000);
    }
    assert!(travel(&user, raised) < 0.03);
}

#[test]
fn a_morph_slider_moves_its_own_mesh_until_it_is_reset() {
    let mut user = User::with_robot();
    let middles = |user: &User| ["Mouth", "Head"].map(|name| user.middle_of(name));
    let before = middles(&user);
    user.ui.get_by_role_and_label(Role::Slider, "Smile").click();
    user.settle();
    assert!(middles(&user)[0] != before[0] && middles(&user)[1] == before[1]);
    user.click("Reset");
    user.settle();
    assert_eq!(middles(&user), before);
}

#[test]
fn paint_lands_on_a_hand_where_the_pose_has_taken_it() {
    let mut user = User::with_robot();
    let hands = ["Hand left", "Hand right"];
    let at_rest = hands.map(|name| user.middle_of(name));
    user.raise_the_hand();
    let travel = |hand: usize| user.middle_of(hands[hand]).distance(at_rest[hand]);
    let raised = hands[usize::from(travel(1) > travel(0))];
    user.click("Paint");
    user.settle();
    user.ui.get_by_label("All visible").click();
    user.click_on(raised);
    let Session { document, paint, .. } = user.session();
    let is_on_hand =
        |face: &usize| document.objects.of_submesh[document.mesh().submesh_of(*face) as usize] == user.object(raised);
    let mut vertices = (0..document.mesh().faces.len()).filter(is_on_hand).flat_map(|face| document.mesh().faces[face]);
    assert!(vertices.any(|vertex| paint[vertex as usize].weight() > 8.0));
}

#[test]
fn a_flight_shows_the_pose() {
    let mut user = User::with_robot();
    user.raise_the_hand();
    let hands = |user: &User| ["Hand left", "Hand right"].map(|name| user.middle_of(name));
    let raised = hands(&user);
    user.click("Fly");
    user.wait_until(|user| user.session().shown(0).is_some());
    user.click("Pause");
    user.editor_mut().apply(Command::Do(Action::FrameModel));
    user.settle();
    let scale = user.session().document.extent.scale;
    assert!(hands(&user).iter().zip(raised).all(|(now, before)| now.distance(before) * scale < 0.03));
}
