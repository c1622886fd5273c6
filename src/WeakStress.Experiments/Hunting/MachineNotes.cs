using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;

namespace WeakStress.Experiments.Hunting;

/// <summary>What the reader of a hunt on a modelled machine must know.</summary>
internal static class MachineNotes
{
    public static IEnumerable<string> Of(PreparedApplication prepared) =>
        Of(prepared.Device.Info, prepared.Application, prepared.Settings);

    public static IEnumerable<string> Of(DeviceInfo device, Application application, HuntSettings settings)
    {
        if (device.Machine is not { } machine)
        {
            yield break;
        }

        yield return machine.ToStored().Caveat();
        yield return "races are judged by the PTX model, whatever the machine. It hides failures that the model allows, so hunt on plain sim too";

        var fillsMachine = application.Launches.Any(launch =>
            launch.Blocks > device.ResidentBlocks(launch.Lowered.Kernel.BlockSize)
        );
        if (fillsMachine && new HuntSizing(device, settings).Stresses)
        {
            yield return "stressing blocks start among those of a grid that does not fit at once, so a later block's number may be given too high: --stress none keeps them exact";
        }
    }
}
