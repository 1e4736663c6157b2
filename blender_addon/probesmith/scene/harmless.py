"""The properties of Blender's data that a fingerprint need not read. All others count."""

import re
from fnmatch import translate
from typing import Any

import bpy

# By kind of data, as patterns. They are the interface's state, what Blender works out or adjusts when it opens a file,
# what only other engines read, what a bake sets for itself, and what the fingerprint reads in a way of its own.
_HARMLESS = {
    "": """
        rna_type bl_* open_* probesmith* select select_* show_expanded is_active execution_time active active_*
        particles child_particles point_cache node_warnings panels view_center persistent_uid is_override_data
        is_editmode texspace_location texspace_size color_tag bakes trail_count filepath filepath_raw lineart*
        use_lineart_* description
    """,
    "Node": """
        location location_absolute dimensions width height hide parent label internal_links show_options show_preview
        show_texture use_custom_color
    """,
    "NodeTree": "default_group_node_width grease_pencil annotation",
    "Object": """
        mode bound_box dimensions location rotation_* scale delta_* matrix_world matrix_local lock_* empty_* image_user
        *_empty_image_* display* show_bounds show_name show_axis show_texture_space show_wire show_all_edges
        show_transparent show_in_front *_viewport hide_select hide_probe_* use_mesh_mirror_* use_shape_key_edit_mode
        use_dynamic_topology_sculpting is_from_* is_instancer animation_visualization motion_path selection_sets
        field collision rigid_body* shader_effects use_grease_pencil_lights
    """,
    "MaterialSlot": "name",
    "Mesh": """
        vertices edges loops polygons *_normals normals_domain loop_triangle* uv_layer* vertex_colors skin_vertices
        *attributes *remesh* use_mirror_* use_paint_* total_*_sel
    """,
    "Curves": "curves points *_data normals *attributes use_mirror_* selection_domain use_sculpt_collision",
    "PointCloud": "points *attributes",
    "GreasePencil": "*",
    "GreasePencilv3": "*",
    "Volume": "grids display",
    "ShapeKey": "data points lock_shape",
    "FCurve": "keyframe_points color color_mode lock hide group is_valid",
    "ActionGroup": "*",
    "ActionSlot": "name_display",
    "Driver": "is_valid",
    "Material": "paint_* texture_paint_* preview_render_type use_preview_world line_*",
    "Image": """
        pixels has_data bindcode size depth channels is_float is_dirty type resolution frame_duration render_slots
        file_format display_aspect packed_files seam_margin
    """,
    "UDIMTile": "size channels label",
    "ImageUser": "frame_current use_auto_refresh",
    "Text": "current_* is_dirty is_modified",
    "Collection": "all_objects exporters hide_select hide_viewport",
    "ViewLayer": """
        name use *_override samples *pass_* eevee aovs lightgroups use_solid use_sky use_ao use_motion_blur
        use_grease_pencil layer_collection objects has_export_collections *freestyle* depsgraph cycles
    """,
    "RenderSettings": """
        *stamp* *bake* *sequencer* *compositor* use_compositing *border* *motion_blur* *view* resolution_* pixel_* ppm_*
        image_settings ffmpeg dither_intensity filter_size film_* use_freestyle line_* threads* *engine* *file_ext*
        is_movie_format use_lock_interface use_placeholder use_overwrite use_render_cache use_persistent_data
        use_single_layer use_spherical_stereo use_high_quality_normals metadata_input simplify_gpencil*
        simplify_subdivision simplify_child_particles simplify_volumes use_simplify_normals hair_* save_output
    """,
    "CyclesRenderSettings": """
        name device *preview* *denois* *samples *sample_subset* sample_offset time_limit *scrambling* *adaptive* *seed
        use_light_tree *guiding* film_* *filter_type filter_width debug_* bake_type *cull* rolling_* texture_limit
        *fast_gi* ao_bounces* *tile*
    """,
}
_telling: dict[type, tuple[str, ...]] = {}


def telling_properties(struct: Any) -> tuple[str, ...]:
    """List the names of the properties that may change the light."""
    if (kind := type(struct)) not in _telling:
        patterns, rna = _HARMLESS[""].split(), struct.bl_rna
        while rna:
            patterns += _HARMLESS.get(rna.identifier, "").split()
            rna = rna.base
        if isinstance(struct, bpy.types.ID):
            patterns += bpy.types.ID.bl_rna.properties.keys()
        if bpy.app.version >= (5, 0):  # Where it is always on, and warns when it is read.
            patterns.append("use_nodes")
        harmless = re.compile("|".join(map(translate, patterns)))
        _telling[kind] = tuple(name for name in struct.bl_rna.properties.keys() if not harmless.match(name))  # noqa: SIM118
    return _telling[kind]
