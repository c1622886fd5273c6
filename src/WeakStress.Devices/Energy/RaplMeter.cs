using System.Globalization;

namespace WeakStress.Devices.Energy;

/// <summary>The sum over a processor's packages, from Linux's powercap files. AMD's go by Intel's name too.</summary>
internal sealed class RaplMeter : IEnergyMeter
{
    private const string Counter = "energy_uj";

    private readonly Dictionary<string, long> lastReadings;
    private long microjoules;

    /// <exception cref="DeviceException">There is no counter, or only root may read it.</exception>
    public RaplMeter(string folder = "/sys/class/powercap")
    {
        // The other zones are parts of a package, or hold it, and would count it twice.
        lastReadings = (Directory.Exists(folder) ? Directory.GetDirectories(folder, "intel-rapl:*") : [])
            .Where(zone => Text(zone, "name").StartsWith("package", StringComparison.Ordinal))
            .ToDictionary(zone => zone, zone => Number(zone, Counter));
        if (lastReadings.Count == 0)
        {
            throw new DeviceException("this machine shows no RAPL counter");
        }
    }

    public string Name => "RAPL";

    public double ReadJoules()
    {
        foreach (var (zone, last) in lastReadings.ToList())
        {
            var now = lastReadings[zone] = Number(zone, Counter);
            microjoules += now - last + (now < last ? Number(zone, "max_energy_range_uj") : 0);
        }

        return microjoules / 1e6;
    }

    public void Dispose() { }

    private static long Number(string zone, string file) =>
        long.TryParse(Text(zone, file), NumberStyles.Integer, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw new DeviceException($"{Path.Combine(zone, file)} holds no number");

    private static string Text(string zone, string file)
    {
        var path = Path.Combine(zone, file);
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new DeviceException(
                error is IOException ? $"{path} could not be read" : $"this user may not read {path}",
                error
            );
        }
    }
}
