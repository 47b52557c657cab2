//! Maximum flow between the zones of one period. It runs millions of times on a handful of zones, so it keeps its buffers.

use super::book::Volume;

pub(super) struct Flow {
    zones: usize,
    /// By zone. Negative for a deficit.
    pub surplus: Vec<Volume>,
    /// From each zone to each: what more may be sent.
    pub room: Vec<Volume>,
    /// By zone: the one it was reached from, if it was.
    parent: Vec<Option<usize>>,
    queue: Vec<usize>,
}

impl Flow {
    pub fn new(zones: usize) -> Self {
        Self {
            zones,
            surplus: vec![0; zones],
            room: vec![0; zones * zones],
            parent: vec![None; zones],
            queue: Vec::new(),
        }
    }

    /// Searches outwards from the surpluses, or against the flow from the deficits. Stops at a zone of the other kind.
    fn search(&mut self, from_surplus: bool) -> Option<usize> {
        let (zones, sign) = (self.zones, if from_surplus { 1 } else { -1 });
        self.queue.clear();
        for zone in 0..zones {
            self.parent[zone] = (sign * self.surplus[zone] > 0).then_some(zone);
            self.queue.extend(self.parent[zone]);
        }
        let mut next = 0;
        while let Some(&zone) = self.queue.get(next) {
            for other in 0..zones {
                let arc = if from_surplus { zone * zones + other } else { other * zones + zone };
                if self.room[arc] > 0 && self.parent[other].is_none() {
                    self.parent[other] = Some(zone);
                    if sign * self.surplus[other] < 0 {
                        return Some(other);
                    }
                    self.queue.push(other);
                }
            }
            next += 1;
        }
        None
    }

    /// Sends surpluses to deficits along shortest paths, until none can reach one.
    pub fn settle(&mut self) {
        while let Some(sink) = self.search(true) {
            let (mut zone, mut amount) = (sink, -self.surplus[sink]);
            while let Some(from) = self.parent[zone].filter(|&from| from != zone) {
                (zone, amount) = (from, amount.min(self.room[from * self.zones + zone]));
            }
            amount = amount.min(self.surplus[zone]);
            self.surplus[zone] -= amount;
            self.surplus[sink] += amount;
            zone = sink;
            while let Some(from) = self.parent[zone].filter(|&from| from != zone) {
                self.room[from * self.zones + zone] -= amount;
                self.room[zone * self.zones + from] += amount;
                zone = from;
            }
        }
    }

    /// After `settle`, leaves a deficit in just the zones that are short: those that could send to a deficit, or in the
    /// widest reading, all that no surplus can reach.
    pub fn mark_short_zones(&mut self, widest: bool) {
        if !widest {
            self.search(false);
        }
        for (surplus, parent) in self.surplus.iter_mut().zip(&self.parent) {
            *surplus = -Volume::from(parent.is_some() != widest);
        }
    }
}
