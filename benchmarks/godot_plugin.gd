@tool
extends EditorPlugin
## Bakes each scene that jobs.json names, and saves its probes and a picture of its balls.


func _enter_tree() -> void:
	_run.call_deferred()


func _settle() -> void:
	await get_tree().create_timer(1.0).timeout
	while EditorInterface.get_resource_filesystem().is_scanning():
		await get_tree().create_timer(0.5).timeout


## Gives the imported lamps the falloff and the brightness that they have in Cycles.
func _match_lamps(root: Node) -> void:
	for lamp: Light3D in root.find_children("*", "Light3D", true, false):
		lamp.light_energy /= PI
		lamp.shadow_enabled = true
		if lamp is OmniLight3D:
			lamp.omni_attenuation = 2.0
			lamp.omni_range = 60.0


## A script cannot call bake(), so the editor's own dialog is answered.
func _bake(root: Node, job: String) -> Dictionary:
	var baker: LightmapGI = root.get_node("LightmapGI")
	EditorInterface.edit_node(baker)
	await _settle()
	for dialog: Window in get_tree().root.find_children("*", "Window", true, false):
		if dialog.title == "Select lightmap bake file:":
			dialog.emit_signal("file_selected", "res://%s.lmbake" % job)
	await _settle()
	var data: Dictionary = baker.light_data.get("probe_data")
	return {
		"version": Engine.get_version_info().string,
		"points": Array(data.points).map(func(point: Vector3) -> Array: return [point.x, point.y, point.z]),
		"sh": Array(data.sh).map(func(colour: Color) -> Array: return [colour.r, colour.g, colour.b]),
		"tetrahedra": Array(data.tetrahedra),
	}


func _photograph(root: Node3D, job: String) -> void:
	var view := SubViewport.new()
	view.size = Vector2i(640, 360)
	view.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	view.world_3d = root.get_world_3d()
	add_child(view)
	var camera: Camera3D = root.get_node("Camera").duplicate()
	view.add_child(camera)
	camera.make_current()
	for frame in 4:
		RenderingServer.force_draw()
		await get_tree().process_frame
	view.get_texture().get_image().save_png("res://%s.picture" % job)
	view.queue_free()


func _run() -> void:
	await _settle()
	for job: String in JSON.parse_string(FileAccess.get_file_as_string("res://jobs.json")):
		printerr("<loading>")
		EditorInterface.open_scene_from_path("res://%s.tscn" % job)
		await _settle()
		printerr("</loading>")
		var root: Node3D = EditorInterface.get_edited_scene_root()
		_match_lamps(root)
		var baked: Dictionary = await _bake(root, job)
		FileAccess.open("res://%s.probes" % job, FileAccess.WRITE).store_string(JSON.stringify(baked))
		await _photograph(root, job)
	get_tree().quit()
