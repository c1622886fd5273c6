using System.Diagnostics;

namespace WeakStress.Base;

/// <summary>The processor time that this process and its helpers have used.</summary>
internal static class ProcessorTime
{
    private static readonly Dictionary<Process, TimeSpan> Helpers = [];
    private static TimeSpan ofEndedHelpers;

    public static TimeSpan Used()
    {
        lock (Helpers)
        {
            foreach (var helper in Helpers.Keys)
            {
                Refresh(helper);
            }

            return Helpers.Values.Aggregate(Environment.CpuUsage.TotalTime + ofEndedHelpers, (sum, time) => sum + time);
        }
    }

    public static void Include(Process helper)
    {
        lock (Helpers)
        {
            Helpers[helper] = TimeSpan.Zero;
        }
    }

    /// <summary>Comes before the helper is disposed.</summary>
    public static void Release(Process helper)
    {
        lock (Helpers)
        {
            Helpers.Remove(helper, out var used);
            ofEndedHelpers += used;
        }
    }

    private static void Refresh(Process helper)
    {
        try
        {
            Helpers[helper] = helper.TotalProcessorTime;
        }
        catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            // It has ended, and its last reading stands.
        }
    }
}
