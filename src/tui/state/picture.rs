//! The wireframe pane: what it shows, and from where.

use std::sync::Arc;

use crate::model::{InstanceManager, Row};
use crate::product::ProductError;
use crate::progress::Progress;
use crate::tui::stamp::Stamp;
use crate::wireframe::{Camera, Charset, Picture, Wireframe, wireframe};

#[derive(Clone)]
pub struct Scene {
    pub wireframe: Arc<Wireframe>,
    /// None for the whole product.
    pub subject: Option<Row>,
}

impl Scene {
    /// Draws `rows`, which stand for `subject`. If they have no shape the whole product is shown;
    /// `whole` is that, if it is at hand.
    pub fn build(
        model: &InstanceManager,
        subject: Option<Row>,
        rows: &[Row],
        whole: Option<Self>,
        progress: &Progress,
    ) -> Result<Self, ProductError> {
        if !rows.is_empty() {
            let own = wireframe(model, Some(rows), progress)?;
            if own.bounds.is_some() {
                return Ok(Self { wireframe: own.into(), subject });
            }
        }
        match whole {
            Some(whole) => Ok(whole),
            None => Ok(Self { wireframe: wireframe(model, None, progress)?.into(), subject: None }),
        }
    }
}

#[derive(Default)]
pub struct PicturePane {
    pub camera: Camera,
    /// It does not follow the selection.
    pub shows_whole: bool,
    pub stamp: Option<Stamp>,
    pub scene: Option<Result<Scene, String>>,
    whole: Option<(u64, Scene)>,
    /// The last frame, as most keys change neither the scene nor the camera.
    frame: Option<(Camera, [u16; 2], Picture)>,
}

impl PicturePane {
    pub fn whole_at(&self, revision: u64) -> Option<Scene> {
        self.whole.as_ref().filter(|whole| whole.0 == revision).map(|whole| whole.1.clone())
    }

    pub fn take_scene(&mut self, scene: Result<Scene, String>, revision: u64) {
        if let Some(whole) = scene.as_ref().ok().filter(|scene| scene.subject.is_none()) {
            self.whole = Some((revision, whole.clone()));
        }
        self.scene = Some(scene);
        self.frame = None;
    }

    pub fn frame(&mut self, size: [u16; 2], charset: Charset) -> Option<&Picture> {
        let scene = self.scene.as_ref()?.as_ref().ok()?;
        let camera = self.camera;
        self.frame.take_if(|frame| (frame.0, frame.1) != (camera, size));
        Some(
            &self
                .frame
                .get_or_insert_with(|| {
                    (camera, size, scene.wireframe.draw(&camera, size[0], size[1], charset))
                })
                .2,
        )
    }
}
