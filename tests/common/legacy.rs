//! ALI screens and E2 packages, made with none of zgate's code.

use std::io::{self, Read};

/// REQ-003 figure 19, with invented details.
pub fn screen_at(class: &str, [x, y, z]: [&str; 3], name: &str) -> String {
    let lines = [
        format!("{:12}{:16}007", "01-123", "ESN=456"),
        "(503) 555-0100 10:30 01/15/2027".into(),
        "     100      SE".into(),
        format!("{:31}", "EXAMPLE AVE - NE SECTOR"),
        format!("{:12}(503) 555-0190 {class}", ""),
        format!("{:29}OR", "PORTLAND"),
        format!("{:20}", "UBP 101325"),
        format!("{name:31}"),
        format!("{:20}TELCO=EXWLS", "ALT#="),
        format!("X={x} CNF=090"),
        format!("Y={y} UNC=0000012"),
        format!("Z={z:6}      Z-UNC=000003"),
        format!("{:31}", "POLICE"),
        format!("{:31}", "FIRE"),
        format!("{:31}", "EMS"),
    ];
    lines.map(|line| line + "\r").concat()
}

pub fn frame(text: &str) -> Vec<u8> {
    format!("\x02207{text}\x03").into_bytes()
}

pub fn with_check(mut frame: Vec<u8>) -> Vec<u8> {
    frame.push(frame[1..].iter().fold(0, |check, byte| check ^ byte));
    frame
}

fn element(tag: u8, content: &[u8]) -> Vec<u8> {
    let length: &[u8] =
        if content.len() < 128 { &[content.len() as u8] } else { &[0x81, content.len() as u8] };
    [&[tag], length, content].concat()
}

/// The response to a query, with a position in hex unless that is empty.
pub fn response(query: &[u8], position: &str, source: u8, description: &str) -> Vec<u8> {
    let information = [element(0x81, &hex::decode(position).unwrap()), element(0x82, &[source])].concat();
    let mut parameters = element(0x80, &[1]);
    parameters.extend(if position.is_empty() { Vec::new() } else { element(0xa1, &information) });
    parameters.extend(element(0x89, description.as_bytes()));
    let result = element(0xea, &[element(0xcf, &[1]), element(0xf2, &parameters)].concat());
    element(0xe4, &[&query[2..8], &element(0xe8, &result)].concat())
}

/// One TCAP package of under 128 octets.
pub fn read_package(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut package = vec![0; 2];
    stream.read_exact(&mut package)?;
    package.resize(2 + usize::from(package[1]), 0);
    stream.read_exact(&mut package[2..])?;
    Ok(package)
}

/// 1 is an initial request, 3 an updated one and 4 a heartbeat.
pub fn is_request_of(kind: u8, query: &[u8]) -> bool {
    // The first match only, since a number's digits can look the same.
    query[8..].windows(3).find(|part| part.starts_with(&[0x81, 1])).is_some_and(|part| part[2] == kind)
}

/// The ten digits that a query ends with.
pub fn called_number(query: &[u8]) -> String {
    query[query.len() - 5..].iter().map(|pair| format!("{}{}", pair & 15, pair >> 4)).collect()
}
