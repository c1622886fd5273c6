using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tests.Hardening;

/// <summary>Each source shows its own patch: ⟦...⟧ is what must be added, and ⟪...⟫ what must go.</summary>
public sealed partial class PatchTests : IDisposable
{
    private const string Handover = """
        // Größe
        __global__ void k(int *flag, int *data, int *out)
        {
        	if (blockIdx.x == 0)
        		*data = 42;
        	if (blockIdx.x == 0)
        ⟦	{
        		__threadfence();
        ⟧		atomicExch(flag, 1); // signal⟦
        	}⟧
        	else
        	{
        		while (atomicAdd(flag, 0) == 0);⟦
        		__threadfence();⟧
        		*out = *data;
        	}
        }
        """;

    private readonly Workshop workshop = new();

    public static TheoryData<string, string> Shapes =>
        new()
        {
            {
                "bodies without braces",
                """
                    __global__ void k(int *flag, int *data, int *out) {
                      if (blockIdx.x == 0) *data = 42;
                      if (blockIdx.x == 0) ⟦{ __threadfence(); ⟧atomicExch(flag, 1);⟦ }⟧
                      for (bool done = blockIdx.x == 0; !done;) {
                        if ((done = atomicAdd(flag, 0) == 1 && /* } */
                                    data != nullptr))⟦ {
                          __threadfence();⟧
                          *out = *data;⟦
                        }⟧
                      }
                    }
                    """
            },
            {
                "a condition that continue reaches",
                """
                    __global__ void k(int *flag, int *data, int *out) {
                      if (blockIdx.x == 0) {
                        int i = 0;
                        while (⟦__threadfence(), ⟧atomicExch(flag, i) < 1) {
                          if (i++ == 0) { *data = 42; continue; }
                        }
                        return;
                      }
                      while (atomicAdd(flag, 0) == 0) {}⟦
                      __threadfence();⟧
                      *out = *data;
                    }
                    """
            },
            {
                "a loop under a pragma",
                """
                    __global__ void k(int *flag, int *data, int *out) {
                      if (blockIdx.x == 0) {
                        *data = 42;
                    ⟦    __threadfence();
                    ⟧    #pragma unroll
                        for (int i = 0; i < 4; i++)
                          atomicExch(flag + i, 1);
                      } else {
                        while (atomicAdd(flag + 3, 0) == 0) {}
                        __threadfence();
                        *out = *data;
                      }
                    }
                    """
            },
            {
                "macros",
                """
                    #define PUBLISH(v) do { *data = (v);⟦ __threadfence();⟧ \
                        atomicExch(flag, 1); } while (0)
                    #define WAIT() while (!atomicAdd(flag, 0))
                    __global__ void k(int *flag, int *data, int *out) {
                      if (blockIdx.x == 0) PUBLISH(42);
                      else {
                        WAIT();⟦
                        __threadfence();⟧
                        *out = *data;
                      }
                    }
                    """
            },
            {
                "a function inlined in many places",
                """
                    __device__ bool ready(int *flag) {
                      ⟪return⟫⟦auto result =⟧ atomicAdd(flag, 0) == 1;⟦
                      __threadfence();
                      return result;⟧
                    }
                    __device__ void post(int *flag) { ⟦__threadfence(); ⟧atomicExch(flag, 1); }
                    __global__ void k(int *flag, int *data, int *out) {
                      if (blockIdx.x == 0) {
                        data[0] = 40; post(flag);
                        data[1] = 2; post(flag + 1);
                        return;
                      }
                      while (!ready(flag)) {}
                      int first = data[0];
                      while (!ready(flag + 1)) {}
                      *out = first + data[1];
                    }
                    """
            },
            {
                "narrow fences in assembly and in a macro",
                """
                    #define FENCE() ⟪__threadfence_block()⟫⟦__threadfence()⟧
                    __global__ void k(int *flag, int *data, int *out) {
                      if (blockIdx.x == 0) {
                        *data = 42;
                        asm volatile("⟪membar.cta⟫⟦membar.gl⟧;" ::: "memory");
                        atomicExch(flag, 1);
                      } else {
                        while (atomicAdd(flag, 0) == 0) {}
                        FENCE();
                        *out = *data;
                      }
                    }
                    """
            },
            {
                "the orders of atomics",
                """
                    #include <cuda/atomic>
                    using namespace cuda;
                    __global__ void k(int *flag, int *data, int *out) {
                      atomic_ref<int, thread_scope_device> word(*flag);
                      if (blockIdx.x == 0) {
                        *data = 42;
                        word.store(1, /* memory_order_relaxed */ memory_order_⟪relaxed⟫⟦release⟧);
                      } else {
                        for (int one = 1; !word.compare_exchange_strong(one, 2, memory_order_⟪relaxed⟫⟦acquire⟧, memory_order_⟪relaxed⟫⟦acquire⟧);) one = 1;
                        *out = *data;
                      }
                    }
                    """
            },
        };

    [SkippableTheory]
    [MemberData(nameof(Shapes))]
    public void A_fence_goes_where_its_author_would_put_it(string shape, string source)
    {
        workshop.Write(Before(source));
        var harden = workshop.Harden(Workshop.Quick with { FullFences = true });

        Assert.True(harden.Verdict == HardenVerdict.Cured, shape);
        Assert.Equal(After(source), Encoding.UTF8.GetString(workshop.Patched(harden)));
    }

    [SkippableTheory]
    [InlineData("utf-8", "\r\n", "k.cu")]
    [InlineData("iso-8859-1", "\n", "two words.cu")]
    [InlineData("utf-8", "\r", "../outside/k.cu")]
    public void The_patch_keeps_the_encoding_and_the_line_ends(string encodingName, string lineEnd, string name)
    {
        var encoding = Encoding.GetEncoding(encodingName);
        workshop.Write(Before(Handover).ReplaceLineEndings(lineEnd), name, encoding);
        var harden = workshop.Harden(Workshop.Quick with { FullFences = true });

        Assert.Equal(
            [.. encoding.Preamble, .. encoding.GetBytes(After(Handover).ReplaceLineEndings(lineEnd))],
            workshop.Patched(harden, name)
        );
    }

    [SkippableFact]
    public void A_header_gets_the_library_that_its_new_fence_needs()
    {
        const string Header = """
            #pragma once
            #include <cstdint>⟦
            #include <cuda/atomic>⟧
            namespace sync {
            __device__ inline void post(int *flag) {
            ⟦    cuda::atomic_thread_fence(cuda::memory_order_release, cuda::thread_scope_device);
            ⟧    atomicExch(flag, 1);
            }
            }

            """;
        workshop.Folder.Write("app/lib/post.h", Before(Header));
        workshop.Write(
            """
            #include "lib/post.h"
            __global__ void k(int *flag, int *data, int *out) {
              if (threadIdx.x == 0) { *data = 42; sync::post(flag); }
              if (threadIdx.x == 32) { while (!atomicAdd(flag, 0)); __threadfence(); *out = *data; }
            }
            """,
            grid: 1,
            block: 64
        );
        var harden = workshop.Harden();

        Assert.Equal(After(Header), Encoding.UTF8.GetString(workshop.Patched(harden, "lib/post.h")));
        Assert.Contains("every launch has one block", Assert.Single(harden.Warnings));
    }

    [SkippableFact]
    public void OpenCL_gets_its_own_fences_and_a_barrier_the_flag_that_it_lacks()
    {
        const string Source = """
            kernel void k(global int *flag, global int *data, global int *out) {
              if (get_global_id(0) == 1) data[0] = 42;
              barrier(⟦CLK_GLOBAL_MEM_FENCE | ⟧CLK_LOCAL_MEM_FENCE);
              if (get_global_id(0) == 0) {
                data[1] = data[0];
            ⟦    atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_release, memory_scope_device);
            ⟧    atomic_xchg(flag, 1);
              } else if (get_global_id(0) == 2) {
                while (!atomic_add(flag, 0)) {}⟦
                atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_acquire, memory_scope_device);⟧
                *out = data[1];
              }
            }
            """;
        workshop.Write(Before(Source), "k.cl", block: 2);

        Assert.Equal(After(Source), Encoding.UTF8.GetString(workshop.Patched(workshop.Harden(), "k.cl")));
    }

    [SkippableTheory]
    [InlineData(
        "k.comp",
        """
            void post() {
              if (gl_WorkGroupID.x == 0)⟦ {⟧
            ⟦    memoryBarrierBuffer();
            ⟧    atomicExchange(flag[0], 1);⟦
              }⟧
            }
            int poll() { return atomicAdd(flag[0], 0); }
            void main() {
              if (gl_WorkGroupID.x == 0)
                data[0] = 42;
              post();
              switch (gl_WorkGroupID.x) {
              case 1:
                do {
                } while (poll() == 0); // }⟦
                memoryBarrierBuffer();⟧
                result = data[0];
              }
            }
            """,
        2,
        1
    )]
    [InlineData(
        "k.comp",
        """
            void main() {
              if (gl_GlobalInvocationID.x == 1) data[0] = 42;
            ⟦  groupMemoryBarrier();
            ⟧  barrier();
              if (gl_GlobalInvocationID.x == 0) {
                result = data[0];
              }
            }
            """,
        1,
        2
    )]
    [InlineData(
        "k.hlsl",
        """
            globallycoherent RWStructuredBuffer<int> flag : register(u0);
            globallycoherent RWStructuredBuffer<int> data : register(u1);
            RWStructuredBuffer<int> result : register(u2);
            [numthreads(1, 1, 1)]
            void k(uint3 group : SV_GroupID) {
              int seen = 0;
              if (group.x == 0) {
                data[0] = 42;
                ⟪GroupMemoryBarrier⟫⟦AllMemoryBarrier⟧();
                InterlockedExchange(flag[0], 1, seen);
              } else {
                [loop] for (; seen == 0;)
                  InterlockedOr(flag[0], 0, seen);⟦
                DeviceMemoryBarrier();⟧
                result[0] = data[0];
              }
            }
            """,
        2,
        1
    )]
    public void A_shader_gets_its_own_fences(string name, string body, int grid, int block)
    {
        Require.Tool("glslangValidator");
        var source = name == "k.hlsl" ? body : GlslHead(block) + body;
        workshop.Write(Before(source), name, grid: grid, block: block, kernel: name == "k.hlsl" ? "k" : "main");

        Assert.Equal(After(source), Encoding.UTF8.GetString(workshop.Patched(workshop.Harden(), name)));
    }

    [SkippableFact]
    public void A_shader_whose_statement_a_directive_cuts_is_not_guessed_at()
    {
        Require.Tool("glslangValidator");
        workshop.Write(
            GlslHead(1)
                + """
                void main() {
                  if (gl_WorkGroupID.x == 0)
                    data[0] = 42;
                  if (gl_WorkGroupID.x == 0)
                #ifdef ADD
                    atomicAdd(flag[0], 1);
                #else
                    atomicExchange(flag[0], 1);
                #endif
                  while (atomicAdd(flag[0], 0) == 0) {}
                  memoryBarrierBuffer();
                  if (gl_WorkGroupID.x == 1)
                    result = data[0];
                }
                """,
            "k.comp",
            kernel: "main"
        );
        var harden = workshop.Harden();

        Assert.Equal(
            (HardenVerdict.Cured, null, 13),
            (harden.Verdict, harden.Patch, Assert.Single(harden.Fences).Line)
        );
    }

    [Fact]
    public void A_file_that_no_patch_can_hold_gets_its_lines_listed()
    {
        workshop.Write(Before(Handover), encoding: Encoding.Unicode);
        var harden = workshop.Harden();

        Assert.Equal((HardenVerdict.Cured, null), (harden.Verdict, harden.Patch));
        Assert.Contains("save it as UTF-8", harden.WhyNoPatch);
        Assert.Equal([7, 10], harden.Fences.Select(fence => fence.Line));
    }

    [Fact]
    public void A_fence_in_the_middle_of_an_expression_is_named_and_not_guessed_at()
    {
        workshop.Write(
            """
            __global__ void k(int *flag, int *data, int *out) {
              if (blockIdx.x == 0) { *data = 42; __threadfence(); atomicExch(flag, 1); return; }
              while (*out == 0) *out = atomicAdd(flag, 0) ? *data : 0;
            }
            """
        );
        var harden = workshop.Harden();

        Assert.Equal((HardenVerdict.Cured, null, 3), (harden.Verdict, harden.Patch, Assert.Single(harden.Fences).Line));
        Assert.Contains("split that statement", harden.WhyNoPatch);
    }

    public void Dispose() => workshop.Dispose();

    private static string GlslHead(int block) =>
        $$"""
            #version 450
            layout(local_size_x = {{block}}) in;
            layout(binding = 0) coherent buffer Flag { int flag[]; };
            layout(binding = 1) coherent buffer Data { int data[]; };
            layout(binding = 2) buffer Result { int result; };

            """;

    private static string Before(string source) => Marked().Replace(source, part => part.Groups["removed"].Value);

    private static string After(string source) => Marked().Replace(source, part => part.Groups["added"].Value);

    [GeneratedRegex("⟦(?<added>[^⟧]*)⟧|⟪(?<removed>[^⟫]*)⟫")]
    private static partial Regex Marked();
}
