import type { Class } from '../authorization/authorization.handler.js';
import { type Marker, ownMarkers } from '../authorization/authorize.decorator.js';

/** The markers written at one place: a class or a method. */
export interface MarkedPlace {
  readonly label: string;
  readonly markers: readonly Marker[];
}

function lineage(type: Class): Class[] {
  const parent: unknown = Object.getPrototypeOf(type);
  const isClass = typeof parent === 'function' && parent !== Function.prototype;
  return isClass ? [...lineage(parent as Class), type] : [type];
}

/** Every place whose markers bear on a method, from the outermost base class inward. */
export function markedPlaces(type: Class, method?: string): MarkedPlace[] {
  const classes = lineage(type);
  const places = classes.map((each) => ({ label: each.name, markers: ownMarkers(each) }));
  if (method !== undefined) {
    for (const each of classes) {
      const markers = ownMarkers(each.prototype as object, method);
      places.push({ label: `${each.name}.${method}`, markers });
    }
  }
  return places.filter((place) => place.markers.length > 0);
}

export function has(place: MarkedPlace, kind: Marker['kind']): boolean {
  return place.markers.some((marker) => marker.kind === kind);
}
