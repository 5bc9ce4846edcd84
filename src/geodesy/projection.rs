//! The part of a CRS that PROJ works out: from its coordinates to degrees in a known frame.

use std::cell::RefCell;
use std::collections::HashMap;

use gdal::errors::GdalError;
use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, CoordTransformOptions, SpatialRef};

/// The worst datum transformation, in metres, that PROJ may choose.
pub const WORST_TRANSFORMATION: f64 = 3.0;

/// Two CRS definitions. Both ends put east first, whatever their authority says.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Projection {
    pub from: String,
    pub to: String,
}

thread_local! {
    /// A transform takes milliseconds to make and cannot leave its thread.
    static MADE: RefCell<HashMap<Projection, CoordTransform>> = RefCell::default();
}

impl Projection {
    pub fn reversed(&self) -> Self {
        Self { from: self.to.clone(), to: self.from.clone() }
    }

    /// Whether PROJ has a real transformation between the two.
    pub fn exists(&self) -> bool {
        self.make().is_ok()
    }

    /// Points that cannot be transformed become NaN.
    pub fn apply(&self, points: &mut [[f64; 2]]) {
        MADE.with_borrow_mut(|made| {
            if let Some(transform) = made.get(self) {
                return run(transform, points);
            }
            match self.make() {
                Ok(transform) => run(made.entry(self.clone()).or_insert(transform), points),
                Err(_) => points.fill([f64::NAN; 2]),
            }
        });
    }

    fn make(&self) -> Result<CoordTransform, GdalError> {
        let east_first = |definition: &str| {
            let mut crs = SpatialRef::from_definition(definition)?;
            crs.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
            Ok::<_, GdalError>(crs)
        };
        let mut options = CoordTransformOptions::new()?;
        options.set_ballpark_allowed(false)?;
        options.desired_accuracy(WORST_TRANSFORMATION)?;
        CoordTransform::new_with_options(&east_first(&self.from)?, &east_first(&self.to)?, &options)
    }
}

fn run(transform: &CoordTransform, points: &mut [[f64; 2]]) {
    let (mut xs, mut ys): (Vec<f64>, Vec<f64>) = points.iter().map(|[x, y]| (*x, *y)).unzip();
    let done = transform.transform_coords(&mut xs, &mut ys, &mut []).is_ok();
    if !done && points.len() > 1 {
        // GDAL does not say which point failed.
        return points.chunks_mut(1).for_each(|point| run(transform, point));
    }
    for (point, (x, y)) in points.iter_mut().zip(xs.into_iter().zip(ys)) {
        *point = if done && x.is_finite() && y.is_finite() { [x, y] } else { [f64::NAN; 2] };
    }
}
