//! Sharing out a loss among settings, so that the bytes are fewest (Shoham and Gersho, "Efficient Bit Allocation for
//! an Arbitrary Set of Quantizers").

/// One value of a setting.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub bytes: f64,
    /// The mean squared difference of the close-up, where white is 1.
    pub loss: f64,
}

/// For each setting, the index of its choice. If even the best choices lose more than is `allowed`, it takes those.
pub fn allocate(settings: &[&[Choice]], allowed: f64) -> Vec<usize> {
    let at_price = |bytes_a_loss: f64| -> Vec<usize> {
        let cheapest = |choices: &&[Choice]| {
            let cost = |nth: usize| choices[nth].bytes + bytes_a_loss * choices[nth].loss;
            (0..choices.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0)
        };
        settings.iter().map(cheapest).collect()
    };
    let total = |chosen: &[usize]| -> f64 {
        settings.iter().zip(chosen).filter_map(|(all, &nth)| Some(all.get(nth)?.loss)).sum()
    };
    let [mut low, mut high] = [1e3f64, 1e13];
    for _ in 0..40 {
        let middle = (low * high).sqrt();
        if total(&at_price(middle)) > allowed { low = middle } else { high = middle }
    }

    // One price can leave some of the loss unspent, since the choices are few.
    let mut chosen = at_price(high);
    loop {
        let spare = allowed - total(&chosen);
        let changes =
            settings.iter().enumerate().flat_map(|(setting, all)| (0..all.len()).map(move |nth| (setting, nth)));
        let gain = |&(setting, nth): &(usize, usize)| {
            let [now, other] = [chosen[setting], nth].map(|own| settings[setting][own]);
            if other.loss - now.loss <= spare { now.bytes - other.bytes } else { 0.0 }
        };
        match changes.filter(|change| gain(change) > 0.0).max_by(|a, b| gain(a).total_cmp(&gain(b))) {
            Some((setting, nth)) => chosen[setting] = nth,
            None => return chosen,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loss_goes_where_it_saves_the_most() {
        let setting = |saved: f64| [Choice { bytes: 1e5, loss: 0.0 }, Choice { bytes: 1e5 - saved, loss: 1e-4 }];
        let [little, much] = [1e3, 5e4].map(setting);
        assert_eq!(
            [0.0, 1.5e-4, 3e-4].map(|allowed| allocate(&[&little, &[], &much], allowed)),
            [[0, 0, 0], [0, 0, 1], [1, 0, 1]]
        );
    }
}
