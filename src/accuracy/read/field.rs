//! What a column can mean, and the headings that it goes by.

macro_rules! fields {
    ($($field:ident: $names:expr,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Field { $($field),* }

        impl Field {
            pub const ALL: &[Self] = &[$(Self::$field),*];

            /// The proper name first. Letter case, punctuation and a unit do not matter.
            pub fn names(self) -> &'static [&'static str] {
                match self { $(Self::$field => &$names),* }
            }
        }
    };
}

// "Height", "elevation" and "z" are no names for an altitude, since they often mean another datum.
fields! {
    Id: ["id", "callId"],
    Device: ["device", "handset", "unitId", "mobileUnitId"],
    Date: ["date"],
    Time: [
        "time", "fixTime", "timeOfFix", "timestamp", "dateTime", "utc", "utcTime", "timeUtc", "unixTime",
        "unixTimeMillis", "utcTimeMillis", "utcTimeInMs", "gps_s", "gpsTime", "timeGps", "millisSinceGpsEpoch",
    ],
    CallTime: ["callTime", "start", "startTime", "callStart"],
    EndTime: ["endTime", "end", "callEnd"],
    Duration: ["duration", "callDuration"],
    TimeToFix: ["timeToFix", "ttf"],
    Latitude: ["latitude", "lat", "latDeg", "latitudeDegrees", "fixLat", "fixLatitude"],
    Longitude: ["longitude", "lon", "lng", "long", "lonDeg", "lngDeg", "longitudeDegrees", "fixLon", "fixLongitude"],
    Altitude: ["altitude", "alt", "hae", "altitudeMeters", "heightAboveWgs84EllipsoidM", "fixHae", "fixAlt", "fixAltitude"],
    HorizontalUncertainty: ["horizontalUncertainty", "accuracyMeters"],
    VerticalUncertainty: ["verticalUncertainty", "verticalAccuracyMeters"],
    Confidence: ["confidence"],
    VerticalConfidence: ["verticalConfidence"],
    Quality: ["locationQualityFactor"],
    TrueLatitude: ["trueLatitude", "trueLat", "truthLatitude", "truthLat"],
    TrueLongitude: ["trueLongitude", "trueLon", "trueLng", "trueLong", "truthLongitude", "truthLon"],
    TrueAltitude: ["trueAltitude", "trueAlt", "trueHae", "truthAltitude", "truthAlt"],
    TrueFloor: ["trueFloor"],
    TrueFloorInt: ["trueFloorInt"],
    Morphology: ["morphology", "environment"],
    Region: ["region"],
    Building: ["building", "buildingId"],
    BuildingFloors: ["buildingFloors"],
    TestPoint: ["testPoint", "point", "testPointId"],
    Path: ["path"],
    Weight: ["weight"],
    PredictedError: ["predictedError"],
}

impl Field {
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// The further names that it has in a file which holds nothing but truth.
    pub(super) fn names_in_truth(self) -> &'static [&'static str] {
        match self {
            Self::TrueLatitude => Self::Latitude.names(),
            Self::TrueLongitude => Self::Longitude.names(),
            Self::TrueAltitude => Self::Altitude.names(),
            Self::TrueFloor => &["floor"],
            Self::TrueFloorInt => &["floorInt"],
            _ => &[],
        }
    }

    pub(super) fn is_number(self) -> bool {
        (Self::Duration as u8..=Self::TrueAltitude as u8).contains(&(self as u8))
            || matches!(self, Self::Weight | Self::PredictedError)
    }

    pub(super) fn is_of_fix(self) -> bool {
        (Self::Latitude as u8..=Self::Quality as u8).contains(&(self as u8))
    }
}
