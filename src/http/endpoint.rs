//! A router that takes no handler without being told who may call it.

use std::pin::Pin;
use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request};
use axum::handler::Handler;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, MethodRouter, on};

use super::failure::Failure;
use super::guard::{Caller, MAX_BODY_BYTES, Terms};
use super::service::Service;
use super::tokens::Role;

type Shared = Arc<Service>;

pub const ANYONE: Terms = Terms { role: None, max_body_bytes: MAX_BODY_BYTES };
pub const READ: Terms = Terms { role: Some(Role::Read), ..ANYONE };
pub const ADMIT: Terms = Terms { role: Some(Role::Admit), ..ANYONE };
pub const OPERATE: Terms = Terms { role: Some(Role::Operate), ..ANYONE };

impl Terms {
    pub const fn up_to(self, max_body_bytes: usize) -> Self {
        Self { max_body_bytes, ..self }
    }
}

/// One method of a route, behind its guard.
pub struct Endpoint(MethodRouter<Shared>);

macro_rules! methods {
    ($($name:ident $filter:ident),*) => {$(
        pub fn $name<Args: 'static>(terms: Terms, handler: impl Handler<Args, Shared>) -> Endpoint {
            Endpoint(on(MethodFilter::$filter, Guarded(terms, handler)))
        }
    )*};
}
methods!(get GET, post POST, put PUT, patch PATCH, delete DELETE);

#[derive(Default)]
pub struct Routes(Router<Shared>);

impl Routes {
    pub fn route(self, path: &str, Endpoint(method): Endpoint) -> Self {
        Self(self.0.route(path, method))
    }

    pub fn finish(
        self,
        service: Shared,
        unknown_route: fn() -> Failure,
        wrong_method: fn() -> Failure,
    ) -> Router {
        self.0
            .fallback(Guarded(ANYONE, move || async move { unknown_route() }))
            .method_not_allowed_fallback(Guarded(ANYONE, move || async move { wrong_method() }))
            // The guard has applied the route's own limit.
            .layer(DefaultBodyLimit::disable())
            .with_state(service)
    }
}

#[derive(Clone)]
struct Guarded<Inner>(Terms, Inner);

impl<Args: 'static, Inner: Handler<Args, Shared>> Handler<Args, Shared> for Guarded<Inner> {
    type Future = Pin<Box<dyn Future<Output = Response> + Send>>;

    fn call(self, request: Request, service: Shared) -> Self::Future {
        let Self(terms, handler) = self;
        Box::pin(async move {
            let Some(caller) = request.extensions().get::<Arc<Caller>>().cloned() else {
                return Failure::internal("the request came by no connection").into_response();
            };
            caller.submit(request, terms, |request| handler.call(request, service)).await
        })
    }
}
