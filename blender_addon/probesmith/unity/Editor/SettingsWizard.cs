// SPDX-License-Identifier: MIT
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>The window under Tools > Probesmith > Settings.</summary>
    public class SettingsWizard : ScriptableWizard
    {
        public PlaceOptions options = new PlaceOptions();

        [Tooltip("Apply Cycles Light whenever Unity has baked a scene that has a layout")]
        public bool applyAfterBake;

        [Tooltip("What Cycles bakes on, on this computer. Auto is the CPU, unless Blender runs with preferences that choose a graphics card. A card may take minutes to start the first time")]
        public Launcher.Device device;

        [MenuItem(Messages.Menu + "Settings...", false, 80)]
        public static void Open()
        {
            Messages.Guarded(() =>
            {
                var state = ProjectState.Load();
                var wizard = DisplayWizard<SettingsWizard>(Messages.Title, "Save");
                wizard.options = state.options;
                wizard.applyAfterBake = state.applyAfterBake;
                wizard.device = Launcher.ChosenDevice;
            });
        }

        public void OnWizardCreate()
        {
            Launcher.ChosenDevice = device;
            Messages.Guarded(() => ProjectState.Change(state =>
            {
                state.options = options;
                state.applyAfterBake = applyAfterBake;
            }));
        }
    }
}
