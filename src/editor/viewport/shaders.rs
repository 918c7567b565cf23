//! The shaders' sources, and compiling them.

use crate::editor::error::RenderError;
use three_d::CoreError;
use three_d::core::{Context, Program};

macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!("../../../resources/shaders/", $name))
    };
}

/// Without the line that names the version, which `three-d` adds.
pub struct ShaderSources {
    vertex: String,
    fragment: String,
}

impl ShaderSources {
    /// `defines` has the switches, as lines of GLSL.
    pub fn mesh(defines: &str) -> Self {
        let fragment = [shader!("lighting.glsl"), shader!("material.glsl"), shader!("mesh.frag")].concat();
        Self {
            vertex: [defines, shader!("common.glsl"), shader!("mesh.vert")].concat(),
            fragment: [defines, shader!("common.glsl"), &fragment].concat(),
        }
    }

    pub fn presenter() -> Self {
        Self { vertex: shader!("present.vert").into(), fragment: shader!("present.frag").into() }
    }

    pub fn compile(&self, context: &Context) -> Result<Program, RenderError> {
        Program::from_source(context, &self.vertex, &self.fragment).map_err(|error| match error {
            // Its own text would bury the log under the whole source.
            CoreError::ShaderCompilation(stage, _, log) => RenderError::Shader { stage, log },
            CoreError::ShaderLink(log) => RenderError::Shader { stage: "linked".into(), log },
            other => RenderError::Driver(other.to_string()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shapes;
    use std::collections::BTreeSet;
    use std::process::Command;

    const HEADERS: [&str; 2] =
        ["#version 330 core\n", "#version 300 es\nprecision highp float;\nprecision highp int;\n"];

    /// What the reference compiler has against them.
    fn complaints(sources: &ShaderSources, header: &str) -> Option<String> {
        let folder = tempfile::tempdir().unwrap();
        for (name, source) in [("a.vert", &sources.vertex), ("a.frag", &sources.fragment)] {
            std::fs::write(folder.path().join(name), [header, source].concat()).unwrap();
        }
        let output =
            Command::new("glslangValidator").args(["-l", "a.vert", "a.frag"]).current_dir(&folder).output().unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        (!output.status.success() || log.contains("WARNING")).then(|| log.into())
    }

    /// Each alone, all at once, and mixed at random.
    #[test]
    #[ignore = "needs glslangValidator"]
    fn every_shader_is_valid_glsl_with_any_switches() {
        let plain = ShaderSources::mesh("");
        let conditions = plain
            .vertex
            .lines()
            .chain(plain.fragment.lines())
            .filter(|line| line.contains("#if") || line.contains("#elif"));
        let words =
            conditions.flat_map(|line| line.split(|letter: char| !letter.is_ascii_uppercase() && letter != '_'));
        let switches: BTreeSet<_> = words.filter(|word| !["", "GL_ES", "UV_SETS"].contains(word)).collect();
        assert!(switches.contains("WIREFRAME") && switches.contains("NORMAL_UV"));

        let mut all = vec![ShaderSources::presenter()];
        for case in 0..switches.len() + 30 {
            let is_on = |&(index, _): &(usize, _)| match case.checked_sub(switches.len()) {
                None => index == case,
                Some(0) => true,
                Some(seed) => shapes::random(seed as u64, index) < 0.4,
            };
            let define = |(_, name): (usize, &&str)| {
                format!("#define {name} {}\n", if name.ends_with("_UV") { "uv_0" } else { "" })
            };
            let defines: String = switches.iter().enumerate().filter(is_on).map(define).collect();
            all.push(ShaderSources::mesh(&format!("#define UV_SETS {}\n{defines}", case % 4)));
        }
        for (sources, header) in all.iter().flat_map(|sources| HEADERS.map(|header| (sources, header))) {
            assert_eq!(complaints(sources, header), None, "{}", sources.vertex.split("//").next().unwrap());
        }
        assert!(complaints(&ShaderSources::mesh("#define UV_SETS 0\nfloat sample = 1;;}\n"), HEADERS[0]).is_some());
    }
}
