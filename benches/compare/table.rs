//! A Markdown table for each figure.

use crate::contestant::Figures;
use crate::{Clock, Row};

struct Metric {
    title: &'static str,
    samples: fn(&Figures) -> &[f64],
    show: fn(f64) -> String,
}

const METRICS: [Metric; 6] = [
    Metric { title: "Run time (a JIT's includes compiling)", samples: |figures| &figures.run_time, show: seconds },
    Metric { title: "Source to result (`esoc run`)", samples: |figures| &figures.result_time, show: seconds },
    Metric { title: "Build time", samples: |figures| &figures.build_time, show: seconds },
    Metric { title: "Peak memory of the run", samples: |figures| &figures.run_memory, show: bytes },
    Metric { title: "Peak memory of the build", samples: |figures| &figures.build_memory, show: bytes },
    Metric { title: "Size of the executable", samples: |figures| &figures.size, show: bytes },
];

type Summary = fn(&[f64]) -> Option<f64>;

/// The rows under a column of ratios. A mean alone would hide the losses.
const SUMMARIES: [(&str, Summary); 3] = [
    ("Median", median),
    ("Worst", |ratios| ratios.iter().copied().reduce(f64::max)),
    ("Geometric mean", geometric_mean),
];

pub fn render(rows: &[Row], runs: u32, clock: Clock) -> String {
    let clock = match clock {
        Clock::Wall => "elapsed",
        Clock::Cpu => "processor",
    };
    let mut text =
        format!("Medians of {runs}, in {clock} time. A ratio is esoc's figure over the peer's: below 1, esoc wins.\n");
    text.extend(METRICS.iter().map(|metric| metric.table(rows)));
    for row in rows {
        for (name, entry) in &row.entries {
            text.extend(entry.as_ref().err().map(|reason| format!("\n{name} failed on {}: {reason}\n", row.program)));
        }
    }
    text
}

impl Metric {
    fn table(&self, rows: &[Row]) -> String {
        let mut peers: Vec<&str> = Vec::new();
        for (row, name) in
            rows.iter().flat_map(|row| row.entries[1..].iter().map(move |(name, _)| (row, name.as_str())))
        {
            if !peers.contains(&name) && self.median(row, name).is_some() {
                peers.push(name);
            }
        }
        let best = (peers.len() > 1).then_some("Against the best");
        let heading: Vec<&str> = ["Program", "esoc"].into_iter().chain(peers.iter().copied()).chain(best).collect();
        let mut text = format!("\n### {}\n\n{}|---|{}\n", self.title, line(&heading), "--:|".repeat(heading.len() - 1));

        let mut ratios = vec![Vec::new(); heading.len() - 2];
        for row in rows {
            let ours = self.median(row, "esoc");
            let mut theirs: Vec<Option<f64>> = peers.iter().map(|peer| self.median(row, peer)).collect();
            theirs.extend(best.map(|_| theirs.iter().flatten().copied().reduce(f64::min)));
            let mut cells = vec![row.program.clone(), ours.map_or("failed".into(), self.show)];
            for (column, theirs) in theirs.into_iter().enumerate() {
                let ratio = ours.zip(theirs).map(|(ours, theirs)| ours / theirs);
                ratios[column].extend(ratio);
                let failed = |peer: &&str| row.entries.iter().any(|(name, entry)| name == peer && entry.is_err());
                cells.push(match (peers.get(column), theirs, ratio) {
                    (None, _, ratio) => ratio.map(significant).unwrap_or_default(),
                    (_, Some(theirs), Some(ratio)) => format!("{} ({})", (self.show)(theirs), significant(ratio)),
                    (_, Some(theirs), None) => (self.show)(theirs),
                    (Some(peer), None, _) => if failed(peer) { "failed" } else { "" }.into(),
                });
            }
            text += &line(&cells);
        }
        if peers.is_empty() {
            return text;
        }
        for (title, summarise) in SUMMARIES {
            let figures = ratios.iter().map(|ratios| summarise(ratios).map(significant).unwrap_or_default());
            text += &line(&[title.to_string(), String::new()].into_iter().chain(figures).collect::<Vec<_>>());
        }
        text
    }

    fn median(&self, row: &Row, contestant: &str) -> Option<f64> {
        let (_, entry) = row.entries.iter().find(|(name, _)| name == contestant)?;
        median((self.samples)(entry.as_ref().ok()?))
    }
}

fn line(cells: &[impl std::borrow::Borrow<str>]) -> String {
    format!("| {} |\n", cells.join(" | "))
}

fn median(values: &[f64]) -> Option<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[last / 2].midpoint(values[last.div_ceil(2)]))
}

fn geometric_mean(ratios: &[f64]) -> Option<f64> {
    (!ratios.is_empty()).then(|| (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp())
}

fn seconds(value: f64) -> String {
    if value < 1.0 { significant(value * 1e3) + " ms" } else { significant(value) + " s" }
}

fn bytes(value: f64) -> String {
    if value < 1e6 { significant(value / 1e3) + " KB" } else { significant(value / 1e6) + " MB" }
}

/// To three figures.
fn significant(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 5.0) as usize;
    format!("{value:.decimals$}")
}
