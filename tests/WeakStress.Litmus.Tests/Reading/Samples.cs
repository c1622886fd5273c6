using WeakStress.Base;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Tests.Reading;

/// <summary>A test for each dialect, with most of its grammar in it.</summary>
internal static class Samples
{
    public static ImmutableDictionary<string, string> ByName { get; } =
        new Dictionary<string, string>
        {
            ["PTX"] = """
                PTX all
                "A description"
                Cycle=Rfe Fre
                { x=0; y=1; t @ texture aliases x; P0:r1=2; }
                 P0@cta 0,gpu 0                   | P1@cta 1,gpu 1              ;
                 st.weak x, r1                    | LC00:                       ;
                 fence.proxy.texture              | ld.acquire.sys r0, y        ;
                 tld.weak r2, t                   | beq r0, 7, LC00             ;
                 atom.acq_rel.gpu.cas r3, y, 1, 5 | red.relaxed.sys.sub x, r0   ;
                 bar.cta.sync 1, r1, 1            | ld.relaxed.cta.shared r1, s ;
                 fence.sc.sys                     | xor r2, r1, r1              ;
                                                  | ld.weak r3, [x+r2]          ;
                locations [x; 0:r2;]
                filter (P1:r0 != 0)
                ~exists (P0:r3 == 1 /\ (y == 5 \/ ~P1:r1 < 2))
                """,
            ["VULKAN"] = """
                Vulkan all
                { x=0; y=0; z aliases x; }
                { ssw 0 1; }
                 P0@sg 1, wg 0, qf 0                  | P1@sg 0, wg 2, qf 1               ;
                 st.av.dv.sc0 x, 1                    | rmw.atom.wg.sc1.add r0, y, 2      ;
                 st.atom.rel.qf.sc1.semsc0.semav y, 1 | membar.acq.dv.semsc0.semvis       ;
                 avdevice                             | ld.nonpriv.sc0 r1, z              ;
                 cbar.acq_rel.wg.semsc0.semsc1 4      | rmw.atom.acq.sg.semsc1 r2, y, r1  ;
                exists (P1:r0 == 1 /\ P1:r1 == 0)
                """,
            ["OPENCL"] = """
                OPENCL all
                { [x] = 0; [y] = 0; }
                P0@wg 1, dev 0 (global int* x, local atomic_int* y) {
                  *x = 1;
                  B1: barrier(CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE);
                  atomic_store_explicit(y, 1, memory_order_release, memory_scope_work_group);
                }
                P1@wg 1, dev 0 (global int* x, local atomic_int* y) {
                  B1: barrier(CLK_LOCAL_MEM_FENCE);
                  int r0 = atomic_fetch_add_explicit(y, 2, memory_order_relaxed, memory_scope_work_item);
                  atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_acquire, memory_scope_all_svm_devices);
                  int r1 = -1;
                  if (r0 == 1) { r1 = *x; } else { *x = 2; }
                }
                exists (1:r0=1 /\ 1:r1=0)
                """,
            ["C"] = """
                C all
                { [x] = 0; e = 1; int a[2] = { 3, 4 }; }
                P0 (atomic_int* x, volatile int* e, int* a) {
                  int won = atomic_compare_exchange_weak_explicit(x, e, 2, memory_order_acq_rel, memory_order_acquire);
                  for (int i = 0; i < 2; i++) { if (won && a[i] > 3) break; a[i] += i; }
                }
                P1 (atomic_int* x) {
                  atomic_store(x, 1);
                  atomic_thread_fence(memory_order_seq_cst);
                  while (atomic_exchange_explicit(x, 0, memory_order_relaxed) == 2) { }
                }
                forall (0:won=1 => a[1]=4)
                """,
            ["X86"] = """
                X86 all
                { x=1; 1:EBX=3; }
                 P0           | P1                   ;
                 MOV EAX,[x]  | MOV EAX,$1           ;
                 CMP EAX,$1   | LOCK CMPXCHG [x],EBX ;
                 JNE done     | MFENCE               ;
                 INC [y]      | XCHG [y],EBX         ;
                 done:        | LOCK OR [y],$8       ;
                exists (0:EAX=1 /\ y=1)
                """,
            ["X86_64"] = """
                X86_64 all
                { uint64_t x; uint64_t y; uint64_t 1:rax; }
                 P0                  | P1            ;
                 movq $1,(x)         | movl (y),%eax ;
                 sfence              | addl $2,%eax  ;
                 movq $5,%r8         | movl %eax,(x) ;
                 lock xaddq %r8,(y)  | movq (x),%rbx ;
                exists (1:rax=7 /\ not (0:r8=0))
                """,
        }.ToImmutableDictionary();

    public static TheoryData<string> Names => [.. ByName.Keys.Order()];

    public static LitmusTest Parse(string text) => LitmusReader.Parse(new SourceText("t.litmus", text));

    /// <summary>Two tests that mean the same give the same lines, whatever their labels and temporaries.</summary>
    public static List<string> Meaning(LitmusTest test) =>
        [
            $"{test.Dialect} {test.Name} {test.Quantifier} {test.Condition} filter {test.Filter} shows {string.Join(' ', test.Shown())}",
            // A writer declares a location alike in all threads.
            string.Join(
                ' ',
                test.Locations.Select(location => location with { DeclaredPlain = false, DeclaredGlobal = false })
                    .OrderBy(location => location.Name, StringComparer.Ordinal)
            ),
            string.Join(
                ' ',
                [
                    .. test.Aliases,
                    .. test.SystemSynchronizations.Cast<object>(),
                    .. test.Metadata.OrderBy(entry => entry.Key).Cast<object>(),
                ]
            ),
            string.Join(' ', test.Threads.Where(thread => !thread.Code.IsEmpty).Select(thread => thread.Placement)),
            .. Enumerable
                .Range(0, 8)
                .Select(seed => new Interleaving(test, seed))
                .SelectMany(run => run.Events.Append(string.Join(' ', test.Shown().Select(run.ValueOf)))),
        ];
}
