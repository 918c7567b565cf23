use super::arguments::{Arguments, CliCommand};
use crate::recipe::{BUILT_IN, Recipe};
use clap::Parser;

/// The recipe that the command line makes of these words.
fn parsed(words: Vec<String>) -> Recipe {
    let start = ["lodsmith", "simplify", "in.obj", "-o", "out.glb"].map(String::from);
    let arguments = Arguments::try_parse_from(start.into_iter().chain(words)).unwrap();
    let Some(CliCommand::Simplify { args, flags, shared }) = arguments.command else { panic!() };
    args.recipe(&flags, &shared.reading.options()).unwrap()
}

/// Without the differences that change no file.
fn meaning(mut recipe: Recipe) -> String {
    recipe.levels = recipe.finished_levels();
    recipe.finishing = Default::default();
    recipe.simplifier.inherit = false;
    recipe.output.format = None;
    recipe.to_string()
}

#[test]
fn a_recipes_command_parses_back_into_that_recipe() {
    let every_key: Recipe = include_str!("../../tests/formats/recipe-1.json").parse().unwrap();
    let each_level_alone = every_key.levels.iter().map(|&level| Recipe { levels: vec![level], ..every_key.clone() });
    let built_in = BUILT_IN.iter().filter(|own| own.name != "game").map(|own| Recipe::built_in(own.name).unwrap());
    let odd_names = r#"{ "version": 1, "levels": [{ "faces": 9 }, { "faces": 8 }], "output": { "morph": true },
        "objects": { "weights": { "-a=b, c": 0.3 }, "hide": ["--json", "two words"] } }"#;
    for recipe in each_level_alone.chain(built_in).chain([odd_names.parse().unwrap()]) {
        let words = recipe.arguments(false);
        assert!(!words.contains(&"--recipe".into()), "{words:?}");
        assert_eq!(meaning(parsed(words)), meaning(recipe));
    }
    // No flags can say this chain.
    assert_eq!(every_key.arguments(false)[0], "--recipe");
    assert_eq!(meaning(parsed(every_key.arguments(false))), meaning(every_key));
}

#[test]
fn baking_flags_change_a_recipes_own_bake() {
    let recipe = parsed(["--recipe", "scan", "--texture-size", "512", "--faces", "300"].map(String::from).into());
    assert_eq!(
        recipe.arguments(false).join(" "),
        "--faces 300 --polish --bake --texture-size 512 --energy auto --lods msft"
    );
}
