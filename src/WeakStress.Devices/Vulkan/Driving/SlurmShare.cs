using System.Globalization;

namespace WeakStress.Devices.Vulkan.Driving;

/// <summary>What tells one Vulkan device of a node from the others.</summary>
/// <param name="Uuid">32 hexadecimal digits.</param>
internal sealed record ChipIdentity(bool IsGpu, bool IsDiscrete, uint Vendor, string? PciAddress, string Uuid);

/// <summary>
/// Slurm names a job's GPUs in variables that Vulkan ignores, and need not hide a node's other GPUs. So we hide them.
/// Its numbers count a node's GPUs in the order of their PCI addresses.
/// </summary>
internal static class SlurmShare
{
    /// <summary>These count among the GPUs that the job can see.</summary>
    private static readonly string[] Relative =
    [
        "CUDA_VISIBLE_DEVICES",
        "ROCR_VISIBLE_DEVICES",
        "GPU_DEVICE_ORDINAL",
        "ZE_AFFINITY_MASK",
    ];

    /// <summary>These count among all the node's GPUs.</summary>
    private static readonly string[] Absolute = ["SLURM_STEP_GPUS", "SLURM_JOB_GPUS"];

    /// <summary>The job's GPUs, then the devices that are no GPUs. Outside a job, or where it names no GPU, all of them.</summary>
    /// <param name="variable">Reads the environment.</param>
    /// <exception cref="DeviceException">There is no telling which GPUs are the job's.</exception>
    public static IEnumerable<T> Of<T>(
        IReadOnlyList<T> chips,
        Func<T, ChipIdentity> identify,
        Func<string, string?> variable
    )
    {
        var name = Relative.Concat(Absolute).FirstOrDefault(each => variable(each) is not (null or "" or "NoDevFiles"));
        var identities = chips.Select(identify).ToList();
        if (variable("SLURM_JOB_ID") is null || name is null || !identities.Any(chip => chip.IsGpu))
        {
            return chips;
        }

        var value = variable(name)!;
        var given = Given(identities, value.Split(',', StringSplitOptions.TrimEntries), Absolute.Contains(name))
            ?? throw new DeviceException(
                $"Slurm gave this job {name}={value}, and Vulkan's list of GPUs does not show which that is. "
                    + $"Have Slurm hide the others (ConstrainDevices in cgroup.conf), or take the whole node and unset {name}."
            );
        var kept = given.Concat(identities.Where(chip => !chip.IsGpu));
        return [.. kept.Select(chip => chips[identities.FindIndex(each => ReferenceEquals(each, chip))])];
    }

    private static List<ChipIdentity>? Given(List<ChipIdentity> chips, string[] names, bool absolute)
    {
        // A node's integrated GPU is not Slurm's to give where it has others. Two drivers may each list one GPU.
        var hasDiscrete = chips.Any(chip => chip.IsDiscrete);
        var gpus = chips
            .Where(chip => chip.IsGpu && chip.IsDiscrete == hasDiscrete)
            .GroupBy(chip => chip.PciAddress ?? chip.Uuid)
            .OrderBy(drivers => drivers.Key, StringComparer.Ordinal)
            .ToList();
        var areNumbered =
            gpus.Count == 1
            || (
                gpus.All(gpu => gpu.First().PciAddress is not null)
                && gpus.DistinctBy(gpu => gpu.First().Vendor).Count() == 1
            );
        if (absolute && gpus.Count == names.Length)
        {
            return [.. gpus.SelectMany(drivers => drivers)];
        }

        var found = names.Distinct().Select(Find).ToList();
        return found.Contains(null) ? null : [.. found.SelectMany(drivers => drivers!)];

        IEnumerable<ChipIdentity>? Find(string name)
        {
            if (int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
            {
                return areNumbered ? gpus.ElementAtOrDefault(number) : null;
            }

            // CUDA takes any start of a UUID that only one GPU has.
            var digits = name.Replace("GPU-", "", StringComparison.Ordinal).Replace("-", "", StringComparison.Ordinal);
            var matches = gpus.FindAll(gpu =>
                gpu.Any(chip => chip.Uuid.StartsWith(digits, StringComparison.OrdinalIgnoreCase))
            );
            return matches is [var only] ? only : null;
        }
    }
}
