"""What opening a Unity scene finds: its assets, its objects, its lighting and its probes."""

from ..log import Code

# Unity's own bake needs none of our reproduction of the light, and Probe Volumes have no groups.
_UNITYS_LIGHT, _VOLUMES = ("light", "unity"), ("system", "apv")

ASSET_MISSING = Code(
    "asset-missing",
    "warning",
    "The scene uses assets that the project does not have: {objects}.",
    "Restore them. If they belong to a package, open the project in Unity once.",
    moot_with=_UNITYS_LIGHT,
)
ASSET_OUTSIDE = Code(
    "asset-outside-project",
    "warning",
    "Some assets are links that lead out of the project and its packages, and are left out: {objects}.",
    "Copy their files into the project.",
    moot_with=_UNITYS_LIGHT,
)
LINKED_FOLDER = Code(
    "linked-folder",
    "warning",
    "Missing assets may be in folders that are links out of the project, which are not read: {objects}.",
    "Copy those folders into the project, or list them as local packages.",
    moot_with=_UNITYS_LIGHT,
)
DUPLICATE_GUID = Code(
    "duplicate-guid",
    "warning",
    "Some assets share a GUID, and Unity may use another of them than the first, which was read: {objects}.",
    "Delete the copy's .meta file, and Unity writes a new one.",
    moot_with=_UNITYS_LIGHT,
)
LEFTOVER_META = Code(
    "leftover-meta",
    "info",
    "Some .meta files stayed behind when their assets moved, and were passed over: {objects}.",
    "Delete them.",
    moot_with=_UNITYS_LIGHT,
)
OBJECTS_ABSENT = Code(
    "objects-absent",
    "warning",
    "Some files lack objects that they refer to, as after a bad merge or a copy that was cut short: {objects}.",
    "Restore them, or check the level in Unity and save them again.",
)
ASSET_UNREADABLE = Code(
    "asset-unreadable",
    "warning",
    "Some assets cannot be read, and are left out: {objects}. The cause: {cause}.",
    "Export them again, models as FBX, or restore them.",
    moot_with=_UNITYS_LIGHT,
)
MODEL_PARTS_LEFT_OUT = Code(
    "model-parts-left-out",
    "warning",
    "Some .blend models {cause}, and those parts are left out: {objects}.",
    "Export these models as FBX.",
    moot_with=_UNITYS_LIGHT,
)
OVERRIDES_UNMATCHED = Code(
    "overrides-unmatched",
    "warning",
    "Changes that the scene makes to parts of glTF models cannot be matched to those parts: {objects}.",
    "Import these models with the glTFast package, or unpack their instances.",
    moot_with=_UNITYS_LIGHT,
)
PLACE_UNKNOWN = Code(
    "parent-missing",
    "warning",
    "Some objects are left out, because their parent is inside a missing prefab or model: {objects}.",
    "Restore that prefab or model.",
    moot_with=_UNITYS_LIGHT,
)
MESH_MISSING = Code(
    "mesh-missing",
    "warning",
    "Some static objects have no mesh that can be read, and are left out: {objects}.",
    "If a script makes their meshes, save those as assets.",
    moot_with=_UNITYS_LIGHT,
)
FACES_BROKEN = Code(
    "mesh-faces-broken",
    "info",
    "Some faces are left out, because their corners are not numbers, so that nothing can draw them: {objects}.",
    "Export these meshes again.",
    moot_with=_UNITYS_LIGHT,
)
TERRAIN_THINNED = Code(
    "terrain-thinned", "info", "Terrain is thinned to {cells} cells a side: {objects}.", moot_with=_UNITYS_LIGHT
)
COMPONENTS_LEFT_OUT = Code(
    "components-left-out",
    "info",
    "Only meshes and terrain are read, so {kinds} are left out: {objects}.",
    moot_with=_UNITYS_LIGHT,
)
NOT_STATIC = Code(
    "not-static",
    "info",
    "Objects that are not marked Contribute GI are shown but not baked, as in Unity: {objects}.",
    moot_with=_UNITYS_LIGHT,
)
NOTHING_STATIC = Code(
    "nothing-static",
    "warning",
    "No object is marked Contribute GI, so Unity's own bake would see an empty level. Here all of them count, but for "
    "skinned meshes and rigidbodies.",
    "Mark the level as Static in Unity before you bake.",
    blocks=True,
)

SHADER_UNKNOWN = Code(
    "shader-unknown",
    "warning",
    "Some shaders are unknown, so the colour and the glow of their materials are guessed: {objects}.",
    "If the light looks wrong, use Unity's own with --light unity.",
    moot_with=_UNITYS_LIGHT,
)
GRAPH_NODES_GUESSED = Code(
    "graph-nodes-guessed",
    "warning",
    "Some Shader Graphs have nodes that are not reproduced, so their colour, glow or alpha is a guess: {objects}.",
    "If the light looks wrong, use Unity's own with --light unity.",
    moot_with=_UNITYS_LIGHT,
)
GRAPH_ALPHA_UNSEEN = Code(
    "graph-alpha-unseen",
    "warning",
    "Light passes some Shader Graphs here that Unity's baker may take for solid, since it reads only the alpha of the "
    "main texture and the main colour: {objects}.",
    "Give the graph a texture with the reference _MainTex and a colour with _BaseColor, and put the alpha there.",
    moot_with=_UNITYS_LIGHT,
)
TEXTURE_UNREADABLE = Code(
    "texture-unreadable",
    "warning",
    "Some textures are too large or cannot be read, and count as grey: {objects}.",
    "Restore them, or save them again as PNG.",
    moot_with=_UNITYS_LIGHT,
)
TEXTURE_DELETED = Code(
    "texture-deleted",
    "info",
    "Some materials use textures that the project does not have, which count as white, as in Unity: {objects}.",
    moot_with=_UNITYS_LIGHT,
)
SKY_GUESSED = Code(
    "sky-guessed",
    "warning",
    "{cause}, so a guess stands in for it.",
    "Press Generate Lighting in Unity and save the scene, so that the sky can be taken from that bake.",
    moot_with=_UNITYS_LIGHT,
)
SKY_FROM_BAKE = Code(
    "sky-from-bake",
    "info",
    "{cause}, so the blurred sky of Unity's last bake stands in for it.",
    moot_with=_UNITYS_LIGHT,
)
COOKIE_LEFT_OUT = Code(
    "cookie-left-out",
    "warning",
    "Only the cookies of spots are read, if they are plain pictures, so these lamps may be too bright: {objects}.",
    "Use Unity's own light with --light unity.",
    moot_with=_UNITYS_LIGHT,
)
LAMPS_SWITCHED_OFF = Code(
    "lamps-switched-off",
    "warning",
    "Lamps that are in Unity's last bake are switched off, so their light is left out: {objects}.",
    "If you switch them on to bake, do so before you place probes too.",
    moot_with=_UNITYS_LIGHT,
)
LAMPS_OFF_USED = Code(
    "lamps-off-used",
    "info",
    "Some lamps are switched off, but their light is in Unity's last bake, so they count as on: {objects}.",
    "If they are to stay off, press Generate Lighting in Unity and save the scene.",
    moot_with=_UNITYS_LIGHT,
)
PYRAMID_LAMPS = Code(
    "pyramid-lamps", "info", "Pyramid lamps count as round spots of the same power: {objects}.", moot_with=_UNITYS_LIGHT
)
LAMP_DAMAGED = Code(
    "lamp-damaged",
    "warning",
    "Some lamps are left out, because their settings cannot be read: {objects}. The cause: {cause}.",
    "Enter their values again in Unity's Inspector.",
    moot_with=_UNITYS_LIGHT,
)

BAKERY_LAMPS = Code(
    "bakery-lamps",
    "warning",
    "The scene is lit with the Bakery lightmapper, whose lamps are reproduced only roughly: {objects}.",
    "For its true light, bake dense probes from 'probesmith candidates' with Bakery, then place with --light unity.",
    moot_with=_UNITYS_LIGHT,
)
SHADOWMASK_OVERFLOW = Code(
    "shadowmask-overflow",
    "info",
    "Over four Mixed lamps overlap, so Unity bakes some of them whole. Here those are {objects}.",
    "To choose them yourself, set them to Baked.",
    moot_with=_UNITYS_LIGHT,
)
DISTANCE_SHADOWMASK = Code(
    "distance-shadowmask",
    "info",
    "Under Distance Shadowmask a near character gets real-time shadows, so the probes are placed for bounced light.",
    "If the game runs with plain Shadowmask, use --mixed-mode shadowmask.",
)
NO_PROJECT_SETTINGS = Code(
    "no-project-settings",
    "warning",
    "No ProjectSettings were found for {objects}, so the light may be several times too bright or too dark. Assumed: "
    "Unity 6, the built-in pipeline, the linear colour space, and lamps whose intensity is not linear.",
    "Keep the file in its Unity project, with the folder ProjectSettings beside Assets.",
    moot_with=_UNITYS_LIGHT,
)
PREFAB_AS_LEVEL = Code(
    "prefab-as-level",
    "info",
    "{objects} is a prefab, so only its own lamps light it, and the probes are in its own space.",
    "Put them under its root, with no offset.",
)

BAKED_LIGHTING_OFF = Code(
    "baked-lighting-off",
    "warning",
    "Baked Global Illumination is off in this scene, so Unity will not fill the probes.",
    "Switch it on under Window > Rendering > Lighting.",
    blocks=True,
)
REALTIME_GI_ONLY = Code(
    "realtime-gi-only",
    "info",
    "This scene bakes no lamp and uses Realtime Global Illumination, "
    "so the probes are placed for the bounce of its lamps as they are now.",
)
REALTIME_GI_LEFT_OUT = Code(
    "realtime-gi-left-out",
    "info",
    "Realtime Global Illumination is on. What it adds to the probes while the game runs ({light}) "
    "is left out, as it is in Unity's bake.",
)
CUSTOM_PIPELINE = Code(
    "custom-pipeline",
    "warning",
    "The project has a render pipeline of its own. Its lamps are taken to fade {falloff}.",
    "If the light looks wrong, use Unity's own with --light unity.",
    moot_with=_UNITYS_LIGHT,
)

SCENE_HAS_PROBES = Code(
    "scene-has-probes",
    "info",
    "The scene has light probes of its own, and Unity joins all groups: {objects}.",
    "Switch those groups off when you add the new probes.",
    next_step=True,
    moot_with=_VOLUMES,
)
PROBES_REPEATED = Code(
    "probes-repeated",
    "info",
    "Of the scene's {total:,} light probes, {repeats:,} sit exactly on another one. "
    "Unity merges those when it bakes, which leaves {left:,}.",
    moot_with=_VOLUMES,
)
PROBES_MISSED = Code(
    "probes-in-missing-prefab",
    "warning",
    "Light probes may have been missed, because prefabs of {objects} are missing.",
    "Restore those prefabs, and keep the file in its Unity project.",
    moot_with=_VOLUMES,
)
PROBES_REPLACED = Code(
    "probes-replaced-by-import",
    "info",
    "The Unity scene's light probes have replaced the unpinned ones that were here.",
)
