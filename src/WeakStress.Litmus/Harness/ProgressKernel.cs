using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// Runs instances of a test with nothing to line their threads up, so that only the device's scheduler decides who runs. Each block plays one
/// group of one instance, and blocks and threads are in the order of the test's. The first thread to run out of fuel ends the launch early.
/// </summary>
internal sealed class ProgressKernel
{
    private readonly KernelBuilder k = new();
    private readonly LitmusTest test;
    private readonly Seating seating;
    private readonly ImmutableArray<Location> global;
    private readonly ImmutableArray<Location> shared;
    private readonly Variable memory;
    private readonly Variable starved;
    private readonly Variable instances;
    private readonly Variable isByRole;
    private readonly Variable fuel;
    private readonly Variable zero;

    /// <exception cref="UnsupportedException">The placement does not fit the device, or a barrier is not for a whole block.</exception>
    public ProgressKernel(LitmusTest test, int subgroupSize, int maxBlockSize)
    {
        this.test = test;
        seating = new Seating(test, subgroupSize, wantedBlockSize: 1, maxBlockSize);
        if (
            seating.Groups.Any(group =>
                new BarrierPlan(test, group, hasNamedBarriers: false).Form != BarrierForm.WholeBlock
            )
        )
        {
            throw new UnsupportedException(
                "a barrier for a part of a block, which would hold other threads than the test says"
            );
        }

        global = [.. test.Locations.Where(location => location.Space == Space.Global)];
        shared = [.. test.Locations.Where(location => location.Space == Space.Shared)];
        memory = k.Parameter("memory");
        starved = k.Parameter("starved");
        instances = k.Parameter("instances");
        isByRole = k.Parameter("isByRole");
        fuel = k.Parameter("fuel");
        zero = k.Parameter("zero");

        var block = Builtin.BlockIndex;
        var group = k.Let("group", isByRole.Is(1).Choose(block.DivUnsigned(instances), block.RemUnsigned(Groups)));
        var instance = k.Let(
            "instance",
            isByRole.Is(1).Choose(block.RemUnsigned(instances), block.DivUnsigned(Groups))
        );
        var own = k.Let("own", memory + (instance * (global.Length * sizeof(int))));
        var isOver = k.Load("isOver", starved, Access.GlobalRelaxed);
        k.Set(fuel, isOver.Is(0).Choose(fuel, 0));
        PrepareShared();
        foreach (var (number, roles) in seating.Groups.Index())
        {
            k.If(group.Is(number), () => Play(roles, own));
        }

        Kernel = k.Build(test.Name, seating.BlockSize, shared.Length * sizeof(int));
    }

    public Kernel Kernel { get; }

    /// <summary>The blocks of one instance.</summary>
    public int Groups => seating.Groups.Length;

    /// <summary>Whether a thread with a lower number in the test has a lower one on the device.</summary>
    public bool KeepsOrder =>
        seating.Groups.SelectMany(group => group).Index().All(seated => seated.Item.Thread == seated.Index);

    /// <summary>The threads that loop, in the block that has the most.</summary>
    public int MostLoopingThreads =>
        seating.Groups.Max(group => group.Count(role => RoleCode.Loops(test.Threads[role.Thread].Code)));

    public int[] InitialMemory(int count) =>
        [.. Enumerable.Repeat(global, count).SelectMany(locations => locations, (_, location) => location.Initial)];

    /// <param name="starvedAddress">A cleared word. It gets one more than the number of the first thread to run out of fuel.</param>
    public ImmutableArray<Constant> Arguments(int memoryAddress, int starvedAddress, int count, bool byRole, int rounds)
    {
        var arguments = new Arguments();
        arguments.Set(memory, memoryAddress);
        arguments.Set(starved, starvedAddress);
        arguments.Set(instances, count);
        arguments.Set(isByRole, byRole ? 1 : 0);
        arguments.Set(fuel, rounds);
        arguments.Set(zero, 0);
        return arguments.For(Kernel);
    }

    private void PrepareShared()
    {
        if (shared.IsEmpty)
        {
            return;
        }

        k.If(Builtin.ThreadIndex.Is(0), () =>
        {
            foreach (var (index, location) in shared.Index())
            {
                k.Store(index * sizeof(int), location.Initial, Access.Shared);
            }
        });
        k.Barrier(Spaces.Shared);
    }

    private void Play(ImmutableArray<Role> roles, Expr own)
    {
        var codes = roles
            .Select(role => new RoleCode(k, test, test.Threads[role.Thread], fuel, zero) { MostSpins = int.MaxValue })
            .ToList();
        var barriers = codes[0].Barriers;
        for (var phase = 0; phase <= barriers.Length; phase++)
        {
            foreach (var (role, code) in roles.Zip(codes))
            {
                var seat = (role.Subgroup * seating.SubgroupSize) + role.Member;
                k.If(Builtin.ThreadIndex.Is(seat), () => RunPhase(role, code, own, phase));
            }

            if (phase < barriers.Length)
            {
                k.Add(new Ir.Barrier(Spaces.All) { Site = barriers[phase].Site });
            }
        }
    }

    private void RunPhase(Role role, RoleCode code, Expr own, int phase)
    {
        if (phase == 0)
        {
            code.Begin(
                location =>
                    location.Space == Space.Global
                        ? own + (global.IndexOf(location) * sizeof(int))
                        : shared.IndexOf(location) * sizeof(int),
                []
            );
        }

        code.RunPhase(phase);
        if (RoleCode.Loops(test.Threads[role.Thread].Code))
        {
            k.If(code.GaveUp.Is(1), () =>
                k.Atomic(AtomicOp.CompareExchange, starved, role.Thread + 1, Access.GlobalRelaxed, expected: 0)
            );
        }
    }
}
