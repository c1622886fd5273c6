using System.Runtime.InteropServices;

namespace WeakStress.Devices.Cpu;

/// <summary>
/// Keeps our threads on different processors. Linux likes to wake a thread on its waker's processor, where the two would
/// take turns and never overlap. Other systems are left to their schedulers, and the caller's thread is never bound.
/// </summary>
internal sealed partial class Affinity
{
    private const int MaskBytes = 128;
    private const int OnlineProcessorsSetting = 84;

    private readonly int[] allowed = [];

    public Affinity()
    {
        var mask = new byte[MaskBytes];
        if (OperatingSystem.IsLinux() && GetAffinity(0, MaskBytes, mask) == 0)
        {
            allowed =
            [
                .. Enumerable
                    .Range(0, MaskBytes * 8)
                    .Where(processor => (mask[processor / 8] & (1 << (processor % 8))) != 0),
            ];
        }
    }

    /// <summary>Whether this process may use every processor, and they are numbered from 0 with no gap.</summary>
    public bool CoversMachine =>
        allowed is [.., var last]
        && last == allowed.Length - 1
        && allowed.Length == GetSetting(OnlineProcessorsSetting);

    public static int CurrentProcessor() => OperatingSystem.IsLinux() ? GetProcessor() : 0;

    /// <summary>Binds this thread to its own share of the allowed processors, leaving out one.</summary>
    public void KeepApart(int share, int shares, int avoided)
    {
        var mask = new byte[MaskBytes];
        var mine = allowed.Where(processor => processor != avoided).Where((_, rank) => rank % shares == share).ToList();
        foreach (var processor in mine)
        {
            mask[processor / 8] |= (byte)(1 << (processor % 8));
        }

        if (mine.Count > 0)
        {
            // A refusal costs overlap, and nothing else.
            _ = SetAffinity(0, MaskBytes, mask);
        }
    }

    [LibraryImport("libc", EntryPoint = "sysconf")]
    private static partial nint GetSetting(int name);

    [LibraryImport("libc", EntryPoint = "sched_getcpu")]
    private static partial int GetProcessor();

    [LibraryImport("libc", EntryPoint = "sched_getaffinity")]
    private static partial int GetAffinity(int thread, nuint bytes, [Out] byte[] mask);

    [LibraryImport("libc", EntryPoint = "sched_setaffinity")]
    private static partial int SetAffinity(int thread, nuint bytes, [In] byte[] mask);
}
