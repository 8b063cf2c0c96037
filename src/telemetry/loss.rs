//! Why there is no connection to the broker, in words that say what to change.

use std::io;

use rumqttc::ConnectReturnCode;
use rustls::{AlertDescription, CertificateError};

use super::frames::Garbled;
use crate::trust::TrustError;

#[derive(Debug, thiserror::Error)]
pub enum Loss {
    #[error(transparent)]
    Files(#[from] TrustError),
    #[error(transparent)]
    Network(io::Error),
    #[error("{}", explain_tls(.0))]
    Tls(rustls::Error),
    #[error("the broker closed the connection")]
    Closed,
    #[error("the broker hung up without an answer; {}", suspect(*.tls))]
    Shunned { tls: bool },
    #[error("the broker did not answer in time")]
    Silent,
    #[error("the broker does not read what it is sent")]
    Deaf,
    #[error("the broker refused the connection: {}", explain_refusal(*.0))]
    Refused(ConnectReturnCode),
    #[error("the broker refused the subscription to {0}; check its access rules")]
    Forbidden(String),
    #[error("the answer is not MQTT 3.1.1 ({0}); check the scheme and port of mqtt.url")]
    Garbled(#[from] Garbled),
}

impl From<io::Error> for Loss {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{BrokenPipe, ConnectionReset, UnexpectedEof};
        match error.downcast() {
            Ok(tls) => Self::Tls(tls),
            Err(error) if matches!(error.kind(), BrokenPipe | ConnectionReset | UnexpectedEof) => {
                Self::Closed
            }
            Err(error) => Self::Network(error),
        }
    }
}

fn suspect(tls: bool) -> &'static str {
    match tls {
        true => "it may want another mqtt.cert_file, or not speak TLS on the port in mqtt.url",
        false => "if that port is for TLS, begin mqtt.url with mqtts://",
    }
}

fn explain_refusal(code: ConnectReturnCode) -> &'static str {
    match code {
        // Brokers differ in which of the two a wrong password gets.
        ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized => {
            "not authorised; check mqtt.username and mqtt.password_file"
        }
        ConnectReturnCode::RefusedProtocolVersion => "it does not speak MQTT 3.1.1",
        ConnectReturnCode::BadClientId => "it does not allow a client id that begins with `weir`",
        ConnectReturnCode::ServiceUnavailable | ConnectReturnCode::Success => "it is unavailable",
    }
}

fn explain_tls(error: &rustls::Error) -> String {
    use AlertDescription as Alert;
    use CertificateError as Flaw;
    use rustls::Error::{AlertReceived, InvalidCertificate, InvalidMessage};
    let advice = match error {
        InvalidCertificate(Flaw::UnknownIssuer | Flaw::BadSignature) => {
            "the broker's certificate is not from a trusted authority; check mqtt.ca_file"
        }
        InvalidCertificate(Flaw::NotValidForName | Flaw::NotValidForNameContext { .. }) => {
            "the broker's certificate is for another name than the host in mqtt.url"
        }
        InvalidCertificate(_) => "the broker's certificate cannot be accepted",
        AlertReceived(Alert::CertificateRequired) => {
            "the broker wants a client certificate; set mqtt.cert_file and mqtt.key_file"
        }
        AlertReceived(
            Alert::UnknownCA
            | Alert::BadCertificate
            | Alert::CertificateExpired
            | Alert::CertificateRevoked
            | Alert::CertificateUnknown
            | Alert::UnsupportedCertificate,
        ) => "the broker refused the client certificate in mqtt.cert_file",
        InvalidMessage(_) => "the answer is not TLS; check the scheme and port of mqtt.url",
        _ => "TLS failed",
    };
    format!("{advice} ({error})")
}
