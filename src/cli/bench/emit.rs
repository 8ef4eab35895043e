//! `render bench --emit`: the real operations of each kernel's step.

use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::text::printable;
use crate::figure::escape::timing::Code;
use crate::pipeline::bench::{Kernel, Limit};

pub fn operations(kernels: &[Kernel], worker: &Worker) -> Result<String> {
    let mut listings = Vec::new();
    for Kernel { label, workload } in kernels {
        let Some(profile) = workload.profile(worker)? else { continue };
        let parts = Vec::from_iter(profile.section.operations().map(Limit::of));
        let count = |part| parts.iter().filter(|&&it| it == part).count();
        let mut listing = format!(
            "{label}\noperations: {} (products {}, sums {}, divisions and roots {}, others {})\n",
            parts.len(),
            count(Some(Limit::Products)),
            count(Some(Limit::Sums)),
            count(Some(Limit::Divider)),
            count(None),
        );
        listing += match workload.code(worker) {
            Code::Rust => "A built-in kernel takes this step.\n",
            Code::Perturbation => "Perturbation takes this step at best, and costlier ones too.\n",
            Code::Machine | Code::Interpreter => "",
        };
        listing.extend(profile.lines().iter().map(|line| format!("    {line}\n")));
        listings.push(printable(&listing));
    }
    Ok(listings.join("\n"))
}
