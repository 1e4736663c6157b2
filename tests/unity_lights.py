"""Lamps, skies, pipelines and bakes for the small projects of `unity_projects`."""

import bpy
import numpy as np

from probesmith.engines.unity.objects.scene import read_scene
from unity_projects import NONE, UnityProject, ref, rgba, xyz

SPOT, SUN, POINT, RECTANGLE, DISC = range(5)
MIXED, BAKED, REALTIME = 1, 2, 4
DOWN = (0.5**0.5, 0, 0, 0.5**0.5)
"""The rotation of a lamp that shines straight down."""
PIPELINE_SCRIPTS = {
    "urp": "bf2edee5c58d82540a51f03df9d42094",
    "hdrp": "0cf1dab834d4ec34195b920ea7bbf9ec",
    "custom": "12" * 16,
}
BAKERY_POINT, BAKERY_STORAGE = "57f24a4aaa0761b45ba25e7e5108e2c7", "b7fa80e7116296f4eb4f49ec1544ee22"
BAKERY_SKY, BAKERY_MESH = "306a56f30ff21b5439963fc745cfe9cc", "a28e27cacfc7e70479097f0a63c37217"
HDRP_SKIES = {
    1: "59b6606ef2548734bb6d11b9d160bc7e",
    3: "a81bcacc415a1f743bfdf703afc52027",
    4: "d877ec3e844f2ca46830012e8e79319b",
}


def built_in(number):
    return {"fileID": number, "guid": "0000000000000000f000000000000000", "type": 0}


def srgb(linear):
    return 1.055 * np.asarray(linear, float) ** (1 / 2.4) - 0.055


class LitLevel:
    """A scene without light. `render`, `lightmaps` and `baking` are the fields of its settings."""

    def __init__(self, root, pipeline="builtin", linear=True, linear_intensity=True, **baking):
        self.project = UnityProject(root, linear=linear)
        self.file = self.project.file("Assets/Level.unity")
        self.project.settings(
            "GraphicsSettings",
            30,
            "GraphicsSettings",
            m_CustomRenderPipeline=NONE if pipeline == "builtin" else self.pipeline_asset(pipeline),
            m_LightsUseLinearIntensity=linear_intensity,
        )
        self.render = {"m_AmbientMode": 3, "m_AmbientSkyColor": rgba((0, 0, 0))}
        self.lightmaps, self.baking = {}, {"m_BakeBackend": 1, "m_PVRBounces": 2} | baking

    def pipeline_asset(self, kind):
        return self.project.asset(f"Assets/{kind}.asset", 114, "MonoBehaviour", m_Script=ref(1, PIPELINE_SCRIPTS[kind]))

    def lamp(self, kind, position=(0, 0, 0), rotation=DOWN, scale=(1, 1, 1), colour=(1, 1, 1), hdrp=None, **fields):
        owner = self.file.game_object(f"Lamp {len(self.file.objects)}", position, rotation, scale).id
        if hdrp:
            self.file.add(owner, 114, "MonoBehaviour", m_Script=ref(1, "7a68c43fe1f2a47cfa234b5eeaa98012"), **hdrp)
        usual = {"m_Type": kind, "m_Color": rgba(colour), "m_Lightmapping": BAKED, "m_Shadows": {"m_Type": 1}}
        return self.file.add(owner, 108, "Light", **usual | fields)

    def script(self, owner, guid, **fields):
        return self.file.add(owner, 114, "MonoBehaviour", m_Script=ref(11500000, guid), **fields)

    def skybox(self, material, **fields):
        self.render |= {"m_AmbientMode": 0, "m_SkyboxMaterial": material, **fields}

    def hdrp_sky(self, kind, **overrides):
        profile = self.project.file("Assets/Sky.asset")
        values = {"multiplier": {"m_OverrideState": 0, "m_Value": 77}}
        values |= {name: {"m_OverrideState": 1, "m_Value": value} for name, value in overrides.items()}
        sky = profile.put(114, "MonoBehaviour", {"m_Script": ref(1, HDRP_SKIES[kind]), **values})
        main = profile.put(114, "MonoBehaviour", {"components": [ref(sky)]})
        profile.save()
        self.file.add(
            self.file.game_object("StaticLightingSky").id,
            114,
            "MonoBehaviour",
            m_Script=ref(1, "441482e8936e35048a1dffac814e3ef8"),
            m_Profile=ref(main, profile.guid),
            m_StaticLightingSkyUniqueID=kind,
        )

    def texture(self, name, pixels, **importer):
        """A PNG or EXR of these very values (rows, columns, 3 or 4), bottom row first."""
        pixels = np.asarray(pixels, np.float32)
        pixels = np.dstack([pixels, np.ones(pixels.shape[:2], np.float32)])[..., :4]
        is_float = name.endswith(".exr")
        image = bpy.data.images.new(name, *pixels.shape[1::-1], alpha=True, float_buffer=is_float, is_data=True)
        image.pixels.foreach_set(pixels.ravel())
        path = self.project.write(f"Assets/{name}", TextureImporter=importer or {"textureType": 0})
        image.filepath_raw, image.file_format = str(path), "OPEN_EXR" if is_float else "PNG"
        image.save()
        bpy.data.images.remove(image)
        return ref(2800000, self.project.guid(f"Assets/{name}"))

    def bake(self, positions=(), sh=None, ambient=None, lamps=None, occlusion=()):
        """Write LightingData.asset, as text. `lamps` are (bake type, mixed mode) by number."""

        def saved(light):
            return {f"sh[{index:2}]": float(value) for index, value in enumerate(np.transpose(light).ravel())}

        file, lamps = self.project.file("Assets/LightingData.asset"), lamps or {}
        probes = {
            "m_Data": {"m_Positions": [xyz(spot) for spot in positions]},
            "m_BakedCoefficients": [saved(light) for light in (np.ones((len(positions), 9, 3)) if sh is None else sh)],
            "m_BakedLightOcclusion": [{"m_ProbeOcclusionLightIndex": a, "m_Occlusion": b} for a, b in occlusion],
        }
        outputs = [
            {
                "probeOcclusionLightIndex": index,
                "lightmapBakeMode": {"lightmapBakeType": kind, "mixedLightingMode": mode},
                "isBaked": 1,
            }
            for index, (kind, mode) in enumerate(lamps.values())
        ]
        data = {
            "m_LightProbes": ref(file.put(258, "LightProbes", probes)),
            "m_BakedAmbientProbeInLinear": saved(np.zeros((9, 3)) if ambient is None else ambient),
            "m_Lights": [{"targetObject": number, "targetPrefab": 0} for number in lamps],
            "m_LightBakingOutputs": outputs,
        }
        self.lightmaps["m_LightingDataAsset"] = ref(file.put(1120, "LightingDataAsset", data), file.guid)
        return file.save()

    def read(self):
        settings = self.project.asset("Assets/Level.lighting", 850595691, "LightingSettings", **self.baking)
        self.file.put(104, "RenderSettings", self.render, number=2)
        self.file.put(157, "LightmapSettings", {"m_LightingSettings": settings} | self.lightmaps, number=3)
        return read_scene([self.file.save()])
