using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Fences;

/// <summary>Puts a fence after each access that the user wrote. Which of them run is data. One instance serves one kernel.</summary>
internal sealed class FencePass
{
    private readonly SiteSwitches switches;

    public FencePass(Kernel kernel, Scope scope = Scope.Device)
    {
        switches = new SiteSwitches("fences", kernel.UserAccesses().Select(access => access.Site!));
        Kernel = After(kernel, site => [new If(switches.IsOn(site), [new Fence(Order.SeqCst, scope)], [])]) with
        {
            Parameters = [.. kernel.Parameters, .. switches.Parameters],
        };
    }

    public Kernel Kernel { get; }

    /// <summary>Compiles the fences in, with no switch to pay for, as timing needs.</summary>
    public static Kernel Insert(Kernel kernel, IReadOnlySet<Site> sites, Scope scope = Scope.Device) =>
        After(kernel, site => sites.Contains(site) ? [new Fence(Order.SeqCst, scope)] : []);

    public void Bind(Arguments arguments, IReadOnlySet<Site> fences) => switches.Bind(arguments, fences.Contains);

    private static Kernel After(Kernel kernel, Func<Site, IEnumerable<Statement>> fence) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement is MemoryStatement { Site: { } site } access
                && access.IsUserAccess()
                && access.EndsInstruction()
                    ? [access, .. fence(site)]
                    : [statement]
            ),
        };
}
