//! Gives every result a register, for any back end.
//!
//! Each section is unrolled once for each vector in flight. The copies are independent, and a few
//! of them take turns operation by operation, so that the processor finds work while a long chain
//! waits. When registers run out, the value whose next use is furthest away goes to memory, which
//! is Belady's rule. Locals keep their registers from one section to the next if any are to spare.

use super::listing::{Instruction, Listing, Location, Target};
use super::routine::{Definition, Loop, Place, Routine, Section};
use crate::compiler::real::Op;
use std::collections::HashMap;

/// An operation may need a register for each of three operands, and one for its result.
const FEWEST_TEMPORARIES: usize = 4;
const NEVER: usize = usize::MAX;

/// `interleaved` of the `vectors` take turns.
pub fn allocate(routine: &Routine, target: &Target, vectors: usize, interleaved: usize) -> Listing {
    let mut frame = Frame { target, vectors, interleaved, ..Frame::default_for(target) };
    let temporaries = (interleaved * routine.body().pressure() + 1).max(FEWEST_TEMPORARIES);
    let assigned = routine.sections().flat_map(|section| &section.assignments);
    let locals = assigned.filter_map(|(place, _)| match place {
        Place::Local(local) => Some(local + 1),
        _ => None,
    });
    // Temporaries are taken from the lowest register up, so locals get the highest.
    let mut unclaimed = target.registers;
    for _ in 0..locals.max().unwrap_or(0) {
        let has_room = unclaimed >= temporaries + vectors;
        for _ in 0..vectors {
            unclaimed -= usize::from(has_room);
            let home = if has_room { Location::Register(unclaimed) } else { frame.new_slot() };
            frame.homes.push(home);
        }
    }

    let mut section = |section| Allocator::new(&mut frame, section).run();
    let setup = section(&routine.setup);
    let repeat = routine.repeat.as_ref().map(|repeat| {
        let [step, test, commit] = repeat.parts().map(&mut section);
        Loop { step, test, commit }
    });
    let Frame { constants, slots, columns, registers, .. } = frame;
    let constants = constants.into_iter().map(|(bits, slot)| (slot, bits)).collect();
    let precision = routine.setup.precision;
    Listing { precision, vectors, setup, repeat, constants, slots, columns, registers }
}

/// What the sections of a routine share.
struct Frame<'a> {
    target: &'a Target,
    vectors: usize,
    interleaved: usize,
    /// Where each vector of each local is kept between sections.
    homes: Vec<Location>,
    /// The slot of each constant, by its bits.
    constants: HashMap<u64, usize>,
    free_slots: Vec<Location>,
    slots: usize,
    columns: usize,
    registers: usize,
}

impl<'a> Frame<'a> {
    fn default_for(target: &'a Target) -> Self {
        let (homes, constants, free_slots) = Default::default();
        let [vectors, interleaved, slots, columns, registers] = [0; 5];
        Self {
            target,
            vectors,
            interleaved,
            homes,
            constants,
            free_slots,
            slots,
            columns,
            registers,
        }
    }

    fn new_slot(&mut self) -> Location {
        self.slots += 1;
        Location::Scratch(self.slots - 1)
    }

    fn constant(&mut self, bits: u64) -> Location {
        let slot = *self.constants.entry(bits).or_insert(self.slots);
        self.slots = self.slots.max(slot + 1);
        Location::Scratch(slot)
    }

    fn home(&mut self, place: Place, vector: usize) -> Option<Location> {
        match place {
            Place::Column(column) => {
                self.columns = self.columns.max(column + 1);
                Some(Location::Column { column, vector })
            }
            Place::Local(local) => Some(self.homes[local * self.vectors + vector]),
            Place::Verdict => None,
        }
    }
}

/// One vector of one definition. A constant has only one.
#[derive(Clone, Copy, Default)]
struct Value {
    register: Option<usize>,
    memory: Option<Location>,
    /// Whether `memory` is a slot that can be used again.
    is_spilled: bool,
    is_constant: bool,
    /// The index of the next task that reads it.
    next_use: usize,
    /// The register that would save a move later.
    preferred: Option<usize>,
}

#[derive(Clone, Copy)]
enum Action {
    Compute {
        op: Op,
        result: usize,
    },
    /// `replaced` is the value that was read from that location, if any was.
    Assign {
        to: Location,
        replaced: Option<usize>,
    },
    Report {
        vector: usize,
    },
}

struct Task {
    action: Action,
    /// Each value that it reads, and the next task after this one to read it.
    operands: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Register {
    Free,
    Holds(usize),
    /// It holds a local that must be there when the section ends.
    Reserved,
}

struct Allocator<'f, 'a> {
    frame: &'f mut Frame<'a>,
    tasks: Vec<Task>,
    values: Vec<Value>,
    registers: Vec<Register>,
    /// Bit `i` is set if the task in hand needs register `i` to stay as it is.
    in_use: u64,
    instructions: Vec<Instruction>,
}

impl<'f, 'a> Allocator<'f, 'a> {
    fn new(frame: &'f mut Frame<'a>, section: &Section) -> Self {
        let values = vec![
            Value { next_use: NEVER, ..Value::default() };
            section.definitions.len() * frame.vectors
        ];
        let registers = vec![Register::Free; frame.target.registers];
        let (tasks, instructions) = Default::default();
        let mut own = Self { frame, tasks, values, registers, in_use: 0, instructions };
        own.list_tasks(section);
        own.look_ahead();
        own.place_leaves(section);
        own
    }

    /// An assignment comes as soon as its value is ready and no operation needs the old one.
    fn list_tasks(&mut self, section: &Section) {
        let (vectors, last_uses) = (self.frame.vectors, section.last_uses());
        let value = |number: usize, vector: usize| match section.definitions[number] {
            Definition::Constant(_) => number * vectors,
            _ => number * vectors + vector,
        };
        let read = |(number, definition): (usize, &Definition)| match definition {
            Definition::Read(place) => Some((*place, number)),
            _ => None,
        };
        let reads: HashMap<Place, usize> =
            section.definitions.iter().enumerate().filter_map(read).collect();
        let mut assignments_after = vec![Vec::new(); section.definitions.len()];
        for &(place, number) in &section.assignments {
            let old = reads.get(&place).copied();
            assignments_after[number.max(old.map_or(0, |old| last_uses[old]))]
                .push((place, number, old));
        }

        for first in (0..vectors).step_by(self.frame.interleaved) {
            let turns = first..vectors.min(first + self.frame.interleaved);
            for (number, definition) in section.definitions.iter().enumerate() {
                for vector in turns.clone() {
                    if let Definition::Compute(node) = definition {
                        let operands = node.operands().iter().map(|&it| (value(it, vector), NEVER));
                        let action = Action::Compute { op: node.op, result: value(number, vector) };
                        self.tasks.push(Task { action, operands: operands.collect() });
                    }
                    for &(place, number, old) in &assignments_after[number] {
                        let action = match self.frame.home(place, vector) {
                            Some(to) => {
                                Action::Assign { to, replaced: old.map(|old| value(old, vector)) }
                            }
                            None => Action::Report { vector },
                        };
                        self.tasks
                            .push(Task { action, operands: vec![(value(number, vector), NEVER)] });
                    }
                }
            }
        }
    }

    /// Goes through the tasks backwards, to find each value's next use and preferred register.
    fn look_ahead(&mut self) {
        for (index, task) in self.tasks.iter_mut().enumerate().rev() {
            for (value, next_use) in &mut task.operands {
                *next_use = self.values[*value].next_use;
            }
            task.operands.iter().for_each(|&(value, _)| self.values[value].next_use = index);
            match task.action {
                Action::Assign { to: Location::Register(home), .. } => {
                    self.values[task.operands[0].0].preferred = Some(home);
                }
                Action::Compute { op, result } => {
                    for &position in (self.frame.target.overwrites)(op) {
                        let (wanted, (value, next_use)) =
                            (self.values[result].preferred, task.operands[position]);
                        let preferred = &mut self.values[value].preferred;
                        *preferred = preferred.or(wanted.filter(|_| next_use == NEVER));
                    }
                }
                _ => {}
            }
        }
    }

    fn place_leaves(&mut self, section: &Section) {
        for home in &self.frame.homes {
            if let Location::Register(register) = *home {
                self.registers[register] = Register::Reserved;
                self.frame.registers = self.frame.registers.max(register + 1);
            }
        }
        for task in &self.tasks {
            if let Action::Assign { to: Location::Register(register), replaced } = task.action {
                self.registers[register] = replaced.map_or(Register::Free, Register::Holds);
            }
        }
        let vectors = self.frame.vectors;
        for (index, value) in self.values.iter_mut().enumerate() {
            let location = match section.definitions[index / vectors] {
                Definition::Constant(bits) => {
                    value.is_constant = true;
                    Some(self.frame.constant(bits))
                }
                Definition::Read(place) => self.frame.home(place, index % vectors),
                Definition::Compute(_) => None,
            };
            match location {
                Some(Location::Register(register)) => value.register = Some(register),
                memory => value.memory = memory,
            }
        }
    }

    fn run(mut self) -> Vec<Instruction> {
        for Task { action, operands } in std::mem::take(&mut self.tasks) {
            self.in_use = operands
                .iter()
                .filter_map(|&(value, _)| self.values[value].register)
                .fold(0, |set, register| set | 1 << register);
            match action {
                Action::Compute { op, result } => self.compute(op, result, &operands),
                Action::Assign { to, replaced } => self.assign(to, operands[0].0, replaced),
                Action::Report { vector } => {
                    let from = self.load(operands[0].0);
                    self.instructions.push(Instruction::Report { from, vector });
                }
            }
            for (value, next_use) in operands {
                self.values[value].next_use = next_use;
                if next_use == NEVER {
                    self.release_register(value);
                    let Value { memory, is_spilled, .. } = &mut self.values[value];
                    self.frame.free_slots.extend(memory.filter(|_| std::mem::take(is_spilled)));
                }
            }
        }
        self.instructions
    }

    fn compute(&mut self, op: Op, result: usize, operands: &[(usize, usize)]) {
        let (target, preferred) = (self.frame.target, self.values[result].preferred);
        // The best operand to overwrite is one that is needed no more. Failing that, it is one that
        // would have to be loaded anyway.
        let overwritten = (target.overwrites)(op).iter().copied().min_by_key(|&position| {
            match (
                self.dying_register(operands[position]),
                self.values[operands[position].0].register,
            ) {
                (Some(register), _) => u8::from(Some(register) != preferred),
                (None, None) => 2,
                (None, Some(_)) => 3,
            }
        });
        let mut memory_operands = 0;
        for (position, &(value, next_use)) in operands.iter().enumerate().rev() {
            if self.values[value].register.is_some() || overwritten == Some(position) {
                continue;
            }
            let may_stay = memory_operands < target.most_in_memory
                && (target.memory_operands)(op).contains(&position);
            let is_worth_keeping = next_use != NEVER
                && !self.values[value].is_constant
                && target.most_in_memory == 1
                && self.registers.contains(&Register::Free);
            if may_stay && !is_worth_keeping {
                memory_operands += 1;
            } else {
                self.load(value);
            }
        }
        let mut locations =
            [0, 1, 2].map(|i| self.location(operands.get(i).unwrap_or(&operands[0]).0));

        let to = match overwritten {
            Some(position) => self.dying_register(operands[position]).unwrap_or_else(|| {
                let (register, from) = (self.free_register(preferred), locations[position]);
                locations[position] = Location::Register(register);
                self.instructions.push(Instruction::Move { to: locations[position], from });
                register
            }),
            None => {
                let dying = operands.iter().filter(|(_, next_use)| *next_use == NEVER);
                dying.for_each(|&(value, _)| self.release_register(value));
                self.free_register(preferred)
            }
        };
        (self.registers[to], self.values[result].register) = (Register::Holds(result), Some(to));
        self.instructions.push(Instruction::Compute { op, to, operands: locations });
    }

    fn assign(&mut self, to: Location, value: usize, replaced: Option<usize>) {
        if let Location::Register(register) = to {
            if self.values[value].register != Some(register) {
                self.evict(register);
                self.instructions.push(Instruction::Move { to, from: self.location(value) });
            }
            self.registers[register] = Register::Reserved;
        } else if replaced != Some(value) {
            if let Some(old) = replaced.filter(|&old| self.values[old].next_use != NEVER) {
                self.load(old);
                self.values[old].memory = None;
            }
            let from = Location::Register(self.load(value));
            self.instructions.push(Instruction::Move { to, from });
        }
    }

    fn location(&self, value: usize) -> Location {
        let Value { register, memory, .. } = self.values[value];
        register.map(Location::Register).or(memory).expect("a value is kept until its last use")
    }

    /// The register of an operand that is read for the last time.
    fn dying_register(&self, (value, next_use): (usize, usize)) -> Option<usize> {
        let is_own = |&register: &usize| self.registers[register] == Register::Holds(value);
        self.values[value].register.filter(|register| next_use == NEVER && is_own(register))
    }

    fn release_register(&mut self, value: usize) {
        if let Some(register) = self.dying_register((value, NEVER)) {
            self.registers[register] = Register::Free;
        }
        self.values[value].register = None;
    }

    fn load(&mut self, value: usize) -> usize {
        self.values[value].register.unwrap_or_else(|| {
            let (register, from) = (self.free_register(None), self.location(value));
            self.instructions.push(Instruction::Move { to: Location::Register(register), from });
            (self.registers[register], self.values[value].register) =
                (Register::Holds(value), Some(register));
            register
        })
    }

    fn free_register(&mut self, preferred: Option<usize>) -> usize {
        let is_free = |&register: &usize| self.registers[register] == Register::Free;
        let register =
            preferred.filter(is_free).or_else(|| (0..self.registers.len()).find(is_free));
        let register = register.unwrap_or_else(|| {
            let next_use = |register: usize| match self.registers[register] {
                Register::Holds(value) if self.in_use >> register & 1 == 0 => {
                    Some((self.values[value].next_use, register))
                }
                _ => None,
            };
            (0..self.registers.len()).filter_map(next_use).max().expect("there are four to use").1
        });
        self.evict(register);
        self.in_use |= 1 << register;
        self.frame.registers = self.frame.registers.max(register + 1);
        register
    }

    /// Empties a register, and keeps what it held in another or in memory.
    fn evict(&mut self, register: usize) {
        let Register::Holds(index) = self.registers[register] else { return };
        let (value, from) = (&mut self.values[index], Location::Register(register));
        value.register = self.registers.iter().position(|&other| other == Register::Free);
        if let Some(other) = value.register {
            self.registers[other] = Register::Holds(index);
            self.frame.registers = self.frame.registers.max(other + 1);
            self.instructions.push(Instruction::Move { to: Location::Register(other), from });
        } else if value.memory.is_none() {
            let to = self.frame.free_slots.pop().unwrap_or_else(|| self.frame.new_slot());
            (value.memory, value.is_spilled) = (Some(to), true);
            self.instructions.push(Instruction::Move { to, from });
        }
        self.registers[register] = Register::Free;
    }
}
