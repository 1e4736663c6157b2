"""The components of the Bakery lightmapper, which bakes its own lamps and passes over Unity's."""

from dataclasses import dataclass

from ....core.arrays import Floats
from ..objects.scene import Component, UnityScene
from ..project.colours import colour, intensity, number, to_linear
from ..project.values import LIGHTMAP_SETTINGS, Fields, file_id, flag, reading

_SUN, _POINT = "c74ce2158ae608549902afb4112fd042", "57f24a4aaa0761b45ba25e7e5108e2c7"
_SKY, _MESH = "306a56f30ff21b5439963fc745cfe9cc", "a28e27cacfc7e70479097f0a63c37217"
_STORAGE = "b7fa80e7116296f4eb4f49ec1544ee22"
_FULL_LIGHTING = 0
# A new scene refers to lighting data that comes with Unity, which has another number.
_LIGHTING_DATA = 112000000


@dataclass(frozen=True)
class Bakery:
    suns: list[Component]
    points: list[Component]
    skies: list[Component]
    meshes: list[Component]
    settings: Fields
    """Empty until Bakery's window has been opened on the scene."""

    @property
    def lamps(self) -> list[Component]:
        return self.suns + self.points + self.skies + self.meshes

    @property
    def has_baked(self) -> bool:
        """Tell whether Bakery has baked the scene. Until then, Unity's own lamps and sky may be meant too."""
        return bool(self.settings.get("maps"))

    @property
    def render_mode(self) -> int:
        return int(number(self.settings, "renderSettingsUserRenderMode", _FULL_LIGHTING))

    def bakes_direct_light(self, lamp: Component) -> bool:
        return self.render_mode == _FULL_LIGHTING or flag(lamp.fields, "bakeToIndirect", False)


def light_of(lamp: Component) -> Floats:
    """Return a Bakery lamp's light in linear RGB, where 1 turns a white surface white."""
    return to_linear(colour(lamp.fields, "color")[:3]) * intensity(lamp.fields, "intensity")


def read_bakery(scene: UnityScene) -> Bakery | None:
    """Read Bakery's components. Return None if the scene has none of its lamps, or Unity baked it last."""
    with reading(scene.paths[0]):
        stored = [part.fields for part in scene.scripts(_STORAGE)]
        suns, points, skies, meshes = map(scene.scripts, (_SUN, _POINT, _SKY, _MESH))
        bakery = Bakery(suns, points, skies, meshes, stored[0] if stored else {})
        has_bake = file_id(scene.settings(LIGHTMAP_SETTINGS).get("m_LightingDataAsset")) == _LIGHTING_DATA
        return bakery if bakery.lamps and (bakery.has_baked or not (has_bake and stored)) else None
