using WeakStress.Ir;

namespace WeakStress.Litmus.Syntax;

/// <summary>When a response comes, as against where it stands in its thread.</summary>
internal enum Arrival
{
    /// <summary>Just there.</summary>
    InPlace,

    /// <summary>There or earlier.</summary>
    Awaited,

    /// <summary>At any time. It stands right after its request, and no file spells it.</summary>
    Unawaited,
}

/// <summary>
/// A request of the FPGA with its response. The request is a <see cref="MemoryFence"/> that orders nothing. The response is
/// the read, write or fence itself. Tags say the rest.
/// </summary>
/// <param name="Name">What ties the two together.</param>
/// <param name="Channel">From 1. Null for a fence on all.</param>
internal sealed record FpgaMessage(string Name, int? Channel)
{
    public const int Channels = 3;

    private const string Fpga = "fpga";
    private const string Requested = "request";
    private const string Awaited = "awaited";
    private const string Unawaited = "unawaited";
    private const string NamePrefix = "#";

    /// <summary>All but those that hold a name.</summary>
    public static IEnumerable<string> Tags =>
        [Fpga, Requested, Awaited, Unawaited, .. Enumerable.Range(1, Channels).Select(ChannelName)];

    public static string ChannelName(int channel) => $"ch{channel}";

    /// <summary>Null for a processor's instruction.</summary>
    public static FpgaMessage? Of(Semantics? semantics)
    {
        if (semantics is null || !semantics.Tags.Contains(Fpga))
        {
            return null;
        }

        var name = semantics.Tags.Single(tag => tag.StartsWith(NamePrefix, StringComparison.Ordinal));
        var channels = Enumerable.Range(1, Channels).Where(channel => semantics.Tags.Contains(ChannelName(channel)));
        return new FpgaMessage(name[NamePrefix.Length..], channels.Cast<int?>().SingleOrDefault());
    }

    public static bool IsRequest(Semantics semantics) => semantics.Tags.Contains(Requested);

    public static Arrival ArrivalOf(Semantics response)
    {
        if (response.Tags.Contains(Unawaited))
        {
            return Arrival.Unawaited;
        }

        return response.Tags.Contains(Awaited) ? Arrival.Awaited : Arrival.InPlace;
    }

    public MemoryFence Request() => new(Common().With(Requested));

    public Semantics Response(Arrival arrival) =>
        arrival switch
        {
            Arrival.InPlace => Common(),
            Arrival.Awaited => Common().With(Awaited),
            Arrival.Unawaited => Common().With(Unawaited),
        };

    private Semantics Common()
    {
        var semantics = new Semantics(Order.Plain, Scope.System, [Fpga, NamePrefix + Name]);
        return Channel is { } channel ? semantics.With(ChannelName(channel)) : semantics;
    }
}
