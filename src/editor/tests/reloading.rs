//! A source that changes under the work.

use super::*;

impl User {
    fn heaviest_place(&self) -> glam::Vec3 {
        let Session { document, paint, .. } = self.session();
        let painted = document.mesh().positions.iter().zip(paint.iter()).filter(|(_, paint)| paint.weight() > 4.0);
        crate::mesh::Bounds::of(painted.map(|(&position, _)| position.into())).centre().into()
    }
}

#[test]
fn a_changed_source_is_offered_and_takes_over_the_work_in_one_step() {
    let mut user = User::new();
    user.stroke();
    user.click("Levels");
    user.add_four_levels();
    let (paint, place, camera) = (user.session().paint.clone(), user.heaviest_place(), user.session().camera);
    io::write_mesh(&shapes::torus(60, 30), user.path("torus.obj")).unwrap();
    user.wait_until(|user| user.sees("torus.obj has changed"));
    user.click("Reload");
    user.settle();
    assert_eq!((user.chain_faces(), user.session().camera), (vec![3600, 1800, 900, 360], camera));
    assert!(user.heaviest_place().distance(place) < 0.3 && !user.sees("has changed"));

    user.press(Modifiers::COMMAND, Key::Z);
    user.settle();
    assert!(user.chain_faces() == [1600, 800, 400, 160] && user.session().paint == paint);
    user.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    user.settle();
    assert_eq!(user.session().paint.len(), 1800);
}

#[test]
fn a_half_written_or_broken_source_leaves_the_work_as_it_was() {
    let mut user = User::new();
    user.stroke();
    let (paint, state) = (user.session().paint.clone(), user.session().history.state());
    let whole = std::fs::read_to_string(user.path("torus.obj")).unwrap();
    let half = &whole[..whole[..whole.len() * 3 / 4].rfind('\n').unwrap()];
    for (text, cause) in [(half, "half written"), ("f 1 2 3\n", "uses vertex"), ("", "it is empty")] {
        std::fs::write(user.path("torus.obj"), text).unwrap();
        user.press(Modifiers::COMMAND, Key::R);
        user.settle();
        assert!(user.sees(cause) && user.faces() == 1600, "{cause}");
        assert!(user.session().paint == paint && user.session().history.state() == state);
    }
}

#[test]
fn a_project_notices_a_change_from_while_it_was_closed_and_another_file_can_take_its_place() {
    let mut user = User::new();
    user.stroke();
    user.press(Modifiers::COMMAND, Key::S);
    user.fill("Path", user.path("work").to_str().unwrap());
    io::write_mesh(&shapes::torus(30, 10), user.path("torus.obj")).unwrap();
    user.open("work.lodsmith");
    user.wait_until(|user| user.sees("torus.obj has changed"));
    user.click("Not now");

    io::write_mesh(&shapes::welded(shapes::plate(4, 4)), user.path("plate.ply")).unwrap();
    let plate = user.path("plate.ply");
    user.editor_mut().apply(Command::ReplaceSource(plate));
    user.settle();
    assert!(user.faces() == 32 && user.sees("of the paint found no surface") && user.editor().has_unsaved_work());
}
