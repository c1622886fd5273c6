using WeakStress.Devices.Vulkan.Driving;

namespace WeakStress.Devices.Tests.Vulkan;

/// <summary>Made-up nodes, whose GPUs Vulkan lists in another order than Slurm counts them.</summary>
public sealed class SlurmShareTests
{
    private static readonly Dictionary<char, ChipIdentity> Chips = new()
    {
        ['a'] = new(IsGpu: true, IsDiscrete: true, 0x10DE, "0000:17:00.0", "AA11"),
        ['b'] = new(IsGpu: true, IsDiscrete: true, 0x10DE, "0000:65:00.0", "BB22"),
        ['B'] = new(IsGpu: true, IsDiscrete: true, 0x10DE, "0000:65:00.0", "EE55"),
        ['c'] = new(IsGpu: true, IsDiscrete: true, 0x10DE, "0000:ca:00.0", "CC33"),
        ['i'] = new(IsGpu: true, IsDiscrete: false, 0x8086, "0000:00:02.0", "1111"),
        ['m'] = new(IsGpu: true, IsDiscrete: true, 0x1002, "0000:03:00.0", "2222"),
        ['u'] = new(IsGpu: true, IsDiscrete: true, 0x10DE, null, "3333"),
        ['s'] = new(IsGpu: false, IsDiscrete: false, 0x10005, null, "0000"),
    };

    [Theory]
    [InlineData("cabis", "CUDA_VISIBLE_DEVICES=1", "cabis")]
    [InlineData("cabis", "SLURM_JOB_ID=7", "cabis")]
    [InlineData("cabis", "SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES=1", "bs")]
    [InlineData("cabis", "SLURM_JOB_ID=7 ROCR_VISIBLE_DEVICES=2,0", "cas")]
    [InlineData("cabBs", "SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES=1,2", "bBcs")]
    [InlineData("cabis", "SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES=GPU-cc-33", "cs")]
    [InlineData("cabis", "SLURM_JOB_ID=7 SLURM_JOB_GPUS=2", "cs")]
    [InlineData("cs", "SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES=0 SLURM_JOB_GPUS=2", "cs")]
    [InlineData("cs", "SLURM_JOB_ID=7 SLURM_JOB_GPUS=2", "cs")]
    [InlineData("s", "SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES=1", "s")]
    public void A_job_sees_only_its_own_gpus(string listed, string variables, string seen) =>
        Assert.Equal(seen, Share(listed, variables));

    [Theory]
    [InlineData("ab", "2")]
    [InlineData("am", "0")]
    [InlineData("au", "0")]
    [InlineData("ab", "MIG-aa11")]
    public void A_gpu_that_may_be_another_jobs_is_refused(string listed, string given) =>
        Assert.Contains(
            $"CUDA_VISIBLE_DEVICES={given}",
            Assert.Throws<DeviceException>(() => Share(listed, $"SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES={given}")).Message
        );

    private static string Share(string listed, string variables)
    {
        var environment = variables
            .Split(' ')
            .Select(pair => pair.Split('='))
            .ToDictionary(pair => pair[0], pair => pair[1]);
        return string.Concat(SlurmShare.Of([.. listed], name => Chips[name], environment.GetValueOrDefault));
    }
}
