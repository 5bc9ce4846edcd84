//! HAProxy's PROXY protocol, versions 1 and 2.

use std::io;
use std::net::IpAddr;

use ppp::{v1, v2};
use tokio::io::{AsyncRead, AsyncReadExt};

/// Version 2's signature. No header of either version is shorter.
const SIGNATURE_LENGTH: usize = 12;
const V1_LONGEST: usize = 107;

/// Reads the header and not a byte more. `None` is the proxy's own connection, such as a check.
pub async fn read_client(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<IpAddr>> {
    let mut header = vec![0; SIGNATURE_LENGTH];
    stream.read_exact(&mut header).await?;
    if header == v2::PROTOCOL_PREFIX {
        header.extend(stream.read_u16().await?.to_be_bytes());
        let length = stream.read_u16().await?;
        header.extend(length.to_be_bytes());
        stream.take(length.into()).read_to_end(&mut header).await?;
        let header = v2::Header::try_from(header.as_slice()).map_err(io::Error::other)?;
        return Ok(match (header.command, header.addresses) {
            (v2::Command::Proxy, v2::Addresses::IPv4(ends)) => Some(ends.source_address.into()),
            (v2::Command::Proxy, v2::Addresses::IPv6(ends)) => Some(ends.source_address.into()),
            _ => None,
        });
    }
    if !header.starts_with(b"PROXY ") {
        return Err(io::Error::other("a trusted proxy must send a PROXY protocol header"));
    }
    while !header.ends_with(b"\n") && header.len() < V1_LONGEST {
        header.push(stream.read_u8().await?);
    }
    Ok(match v1::Header::try_from(header.as_slice()).map_err(io::Error::other)?.addresses {
        v1::Addresses::Tcp4(ends) => Some(ends.source_address.into()),
        v1::Addresses::Tcp6(ends) => Some(ends.source_address.into()),
        v1::Addresses::Unknown => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn both_versions_give_the_client_and_leave_the_rest() {
        let headers: [(&[u8], _); 4] = [
            (b"PROXY TCP4 192.0.2.7 192.0.2.1 4000 8913\r\n", Some("192.0.2.7")),
            (b"PROXY UNKNOWN\r\n", None),
            (
                b"\r\n\r\n\0\r\nQUIT\n\x21\x11\0\x0c\xc0\0\x02\x07\xc0\0\x02\x01\x0f\xa0\x22\xd1",
                Some("192.0.2.7"),
            ),
            (b"\r\n\r\n\0\r\nQUIT\n\x20\0\0\0", None),
        ];
        for (header, client) in headers {
            let bytes = [header, b"H\r"].concat();
            let mut stream = bytes.as_slice();
            assert_eq!(read_client(&mut stream).await.unwrap(), client.map(|text| text.parse().unwrap()));
            assert_eq!(stream, b"H\r");
            for cut in 0..header.len() {
                assert!(read_client(&mut &header[..cut]).await.is_err());
            }
        }
    }
}
