using System.Text;
using WeakStress.Base;
using WeakStress.Frontends.Opening;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Clang;

/// <summary>Files as users have them: with host code, headers, templates and mistakes.</summary>
public sealed class SourceTests
{
    [Fact]
    public void Host_code_and_missing_headers_are_passed_over()
    {
        using var snippet = new Snippet(
            """
            #include <iostream>
            #include <thrust/device_vector.h>
            #include "helper_cuda.h"
            using namespace std;
            static thrust::device_vector<int> everything;
            struct Queue {
                int *items;
                void allocate() { checkCudaErrors(cudaMalloc(&items, 4)); cout << "made" << endl; }
                __device__ void push(int item) { *items = item; }
            };
            __device__ void unused() { nonsense(); }
            namespace app { template <int N, class T> __global__ void fill(Queue queue, T item) { queue.push(N * item); } }
            int main() { vector<int> host(4); Queue queue; app::fill<2><<<1, 1>>>(queue, 1.f); }
            """
        );
        Assert.Equal("app::fill<2, float>", Assert.Single(Assert.Single(snippet.Source.Kernels).Instances));
        Assert.Single(snippet.Lower("fill<2,float>").AllStatements().OfType<Store>());
        Assert.Equal(8, snippet.Source.Signature("app::fill<3, unsigned long>").Parameters[1].Type.Bytes);
    }

    [Theory]
    [InlineData("__global__ void k(int *p)\n{\n *p = missing;\n}", 3, "undeclared identifier 'missing'")]
    [InlineData("__device__ void f()\n{\n int x = 1\n}\n__global__ void k() { f(); }", 3, "expected ';'")]
    [InlineData("#include \"sizes.h\"\n__global__ void k(int *p) { *p = SIZE; }", 2, "headers not found: sizes.h")]
    [InlineData(
        "typedef Missing Item;\n__global__ void k(int *p) { Item item = 1; *p = item; }",
        1,
        "unknown type name 'Missing'"
    )]
    [InlineData(
        "struct S {\n Missing first;\n int second; };\n__global__ void k(S *s) { s->second = 1; }",
        2,
        "unknown type name 'Missing'"
    )]
    [InlineData(
        "const int Size = MISSING;\n__global__ void k(int *p) { *p = Size; }",
        1,
        "undeclared identifier 'MISSING'"
    )]
    [InlineData(
        "template <class T> __device__ void f(T x)\n{ x.y = 1; }\n__global__ void k() { f(1); }",
        2,
        "not a structure"
    )]
    [InlineData(
        "__device__ int x = MISSING;\n__global__ void k(int *p) { *p = x; }",
        1,
        "undeclared identifier 'MISSING'"
    )]
    [InlineData("struct S : Missing {};\n__global__ void k() { S s; }", 1, "expected class name")]
    [InlineData(
        "template <class T> struct S { static const int N = T::n; };\n__global__ void k(int *p) { *p = S<int>::N; }",
        1,
        "has no members"
    )]
    [InlineData(
        "template <class T> struct S { typename T::U u; int n; };\n__global__ void k(int *p) { ((S<int> *)p)->n = 1; }",
        1,
        "has no members"
    )]
    [InlineData(
        "template <class T> __device__ auto f(T t) { return t.n; }\nvoid h() { decltype(f(1)) x; }\n__global__ void k(int *p) { *p = f(1); }",
        1,
        "not a structure"
    )]
    [InlineData("static_assert(sizeof(int) == 2, \"narrow\");\n__global__ void k() {}", 1, "narrow")]
    [InlineData("void host() {}\n__global__ void k() { host(); }", 2, "host")]
    [InlineData("\n#error choose a size\n__global__ void k() {}", 2, "choose a size")]
    [InlineData("__global__ void other() {}", 0, "there is no kernel k: it has other")]
    [InlineData("template <int N>\n__global__ void k() {}", 2, "name an instance")]
    [InlineData("__global__ void k(int) {}\n__global__ void k(float) {}", 0, "could be any of \"k(int)\" at")]
    [InlineData(
        "void f();\n__device__ void f() {}\nint count;\n__device__ void g();\nvoid g() { count++; }\n__global__ void k() { g(); }",
        5,
        "host"
    )]
    [InlineData("__global__ void k()\n{ asm(\"ld.u32 [;\"); }", 2, "inline PTX")]
    public void An_error_that_a_kernel_reaches_has_its_line_and_cause(string text, int line, string cause)
    {
        using var snippet = new Snippet(text);
        var error = Assert.Throws<InputException>(() => snippet.Lower());
        Assert.Contains(cause, error.Cause, StringComparison.Ordinal);
        Assert.Equal(line, error.Site.Line);
    }

    [Theory]
    [InlineData(
        "k.cu",
        "__device__ int f(int n)\n{ return n ? f(n - 1) + 1 : 0; }\n__global__ void k(int *p) { *p = f(*p); }",
        "the recursive call of f"
    )]
    [InlineData(
        "k.cu",
        "struct B { __device__ virtual void f() {} };\n__global__ void k(B *b) { b->f(); }",
        "the virtual call of f"
    )]
    [InlineData("k.cu", "__device__ void elsewhere();\n__global__ void k() { elsewhere(); }", "do not define it")]
    [InlineData("k.cu", "\n__global__ void k(float *p) { *p = __fadd_ru(*p, 1); }", "__fadd_ru")]
    [InlineData(
        "k.cu",
        "struct S { __device__ ~S() {} };\n__global__ void k(S *p) { delete[] p; }",
        "deleting an array"
    )]
    [InlineData(
        "k.cu",
        "\n__global__ void k(int *p) { goto in; if (*p) { in: *p = 1; } }",
        "a goto into a nested statement"
    )]
    [InlineData(
        "k.cu",
        "texture<float, 1, cudaReadModeElementType> t;\n__global__ void k(float *p) { *p = tex1Dfetch(t, 0); }",
        "the texture function tex1Dfetch"
    )]
    [InlineData("k.cl", "\nkernel void k(read_only image2d_t image) {}", "image2d_t")]
    public void What_has_no_translation_is_named_with_its_line(string file, string text, string feature)
    {
        using var snippet = new Snippet(text, file);
        var error = Assert.Throws<UnsupportedException>(() => snippet.Lower());
        Assert.Contains(feature, error.Feature, StringComparison.Ordinal);
        Assert.Equal(2, error.Site.Line);
    }

    [Theory]
    [InlineData(
        "k.cl",
        "kernel void k(global int *p) { int atomic_int = 1, memory_order = 2; *p = atomic_int + memory_order; } int memory_scope(void) { return 0; }"
    )]
    [InlineData(
        "k.cu",
        "template <class T> concept Small = sizeof(T) < 8;\n__device__ int f(Small auto x) { return x + Small<char>; }\n__global__ void k(int *p) { *p = f(2); }"
    )]
    public void The_version_of_the_language_is_found(string file, string text)
    {
        using var snippet = new Snippet(text, file);
        Assert.Equal(Constant.Of(3), Assert.Single(snippet.Lower().AllStatements().OfType<Store>()).Value);
    }

    [Theory]
    [InlineData(
        "struct S { S(int *p); void set(); int *p; };\n__device__ S::S(int *p) : p(p) {}\ninline __device__ void S::set() { *p = 3; }\n__global__ void k(int *p) { S(p).set(); }"
    )]
    [InlineData(
        "template <class T> struct S { T get(); };\ntemplate <class T> __device__ T S<T>::get() { return 3; }\n__global__ void k(int *p) { *p = S<int>().get(); }"
    )]
    [InlineData(
        "int get();\n__global__ void k(int *p) { *p = get(); }\n__device__ int get() { return 3; }\nint main() { exit(rand()); }"
    )]
    [InlineData(
        "__device__ int get();\n__host__ __device__ int get() { return 3; }\n__global__ void k(int *p) { *p = get(); }"
    )]
    public void A_definition_may_be_for_another_side_than_its_declaration(string text)
    {
        using var snippet = new Snippet(text);
        Assert.Equal(Constant.Of(3), Assert.Single(snippet.Lower().AllStatements().OfType<Store>()).Value);
    }

    [Fact]
    public void A_lambda_that_the_host_passes_is_a_struct_of_its_captures()
    {
        using var snippet = new Snippet(
            """
            template <class F> __global__ void each(F body) { body(threadIdx.x); }
            void fill(int *items, float value) { each<<<1, 1>>>([=] __device__(int i) { items[i] = value; }); }
            """
        );
        var instance = Assert.Single(Assert.Single(snippet.Source.Kernels).Instances);
        Assert.Equal("each<(lambda at kernel.cu:2:53)>", instance);
        Assert.Equal(
            ["items", "value"],
            Assert
                .IsType<DataType.Struct>(snippet.Source.Signature(instance).Parameters[0].Type)
                .Fields.Select(field => field.Name)
        );
        Assert.Equal(2, snippet.Lower(instance).Parameters.Length);
    }

    [Fact]
    public void A_struct_may_hold_containers_that_only_the_host_uses()
    {
        using var snippet = new Snippet(
            """
            #include <string>
            #include <vector>
            #include <thrust/device_vector.h>
            struct Queue { std::vector<int> copy; std::string name; thrust::device_vector<int> *owner; int *items; int size() { return copy.size(); } };
            __global__ void k(Queue queue) { *queue.items = 1; }
            """
        );
        Assert.Equal(".items", snippet.Source.Signature("k").Parameters[0].Type.PathTo(64));
        Assert.Single(snippet.Lower().AllStatements().OfType<Store>());
    }

    [Fact]
    public void Kernels_of_one_name_are_told_apart()
    {
        using var snippet = new Snippet(
            """
            __global__ void k(int *p) { *p = 1; }
            __global__ void k(unsigned *p, const float *) { *p = 2; }
            template <int N> __global__ void k(int *p) { *p = N; }
            template <class T> __global__ void k(T *p) { *p = sizeof(T); }
            """
        );
        Assert.Equal(
            ["k(int *)", "k(unsigned int *, const float *)", "k", "k"],
            snippet.Source.Kernels.Select(kernel => kernel.Name)
        );
        string[] names = ["k(int*)", snippet.Source.Kernels[1].Name, "k<3>", "k<int>"];
        Assert.Equal(
            [1, 2, 3, 4],
            names.Select(name => ((Constant)snippet.Lower(name).AllStatements().OfType<Store>().Single().Value).Signed)
        );
        Assert.EndsWith(
            "which takes <int N>",
            Assert.Throws<InputException>(() => snippet.Lower("k<1, 2>")).Cause,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(
        "k.cu",
        "#include <cub/cub.cuh>\n#include <cooperative_groups.h>\n#include <cuda/barrier>\n#include <curand_kernel.h>\n"
    )]
    [InlineData("k.cl", "")]
    public void The_preludes_have_no_error_of_their_own(string file, string text)
    {
        // A file with no kernel is refused with its first error, wherever that lies.
        using var snippet = new Snippet(text, file);
        Assert.Empty(snippet.Source.Kernels);
    }

    [Fact]
    public void Headers_come_from_include_folders_in_any_encoding_and_can_be_replaced()
    {
        using var snippet = new Snippet("#include <value.h>\n__global__ void k(int *p) { *p = value(); }");
        var header = snippet.Folder.Write("include/value.h", "");
        File.WriteAllText(
            header,
            "__device__ int value() { int lane; asm(\"mov.u32 %0, %laneid;\" : \"=r\"(lane)); return N; }\r\n",
            Encoding.Unicode
        );
        snippet.Options = new SourceOptions
        {
            IncludeFolders = [Path.GetDirectoryName(header)],
            Defines = ["N=1", "N=7"],
        };
        Assert.Equal(Constant.Of(7), snippet.Lower().AllStatements().OfType<Store>().Single().Value);
        Assert.Equal(header, snippet.Source.Files[1]);

        using var patched = KernelSources.Open(
            snippet.Source.Files[0],
            snippet.Options with
            {
                Replacements = snippet.Options.Replacements.Add(header, "#define value() 8"),
            }
        );
        Assert.Equal(
            Constant.Of(8),
            patched.Lower("k", new LaunchShape(new Dim3(1))).Kernel.AllStatements().OfType<Store>().Single().Value
        );
    }

    [Fact]
    public void What_may_change_a_kernel_without_an_error_is_noted()
    {
        using var snippet = new Snippet(
            """
            #include <sys/time.h>
            #include <curand_kernel.h>
            #include "config.h"
            __device__ float f(Real x);
            __device__ float f(double x) { return x; }
            __global__ void k(float *p) { curandState state; curand_init(1, 2, 0, &state); *p = f(curand_normal(&state)); }
            """
        );
        var notes = snippet.Source.Lower("k", new LaunchShape(new Dim3(1))).Notes;
        Assert.Equal(["cuRAND", "the", "headers"], notes.Select(note => note.Split(' ')[0]));
        Assert.EndsWith(": config.h", notes[2], StringComparison.Ordinal);
    }

    [Fact]
    public void Macros_and_shared_objects_that_nvcc_takes_are_taken()
    {
        using var snippet = new Snippet(
            """
            #define min(a, b) 1
            #define count 2
            #include <cub/cub.cuh>
            #include <cuda/atomic>
            namespace { struct Node { T value = 5; }; }
            __global__ void k(cuda::atomic<Node *> *head) { static __shared__ Node nodes[count]; nodes[1].value = min(0, 0); head->store(nodes); }
            """
        )
        {
            Options = new SourceOptions { Defines = ["T=int", "x=3"] },
        };
        Assert.Equal(
            [Space.Shared, Space.Global],
            snippet.Lower().AllStatements().OfType<Store>().Select(store => store.Access.Space)
        );
    }

    [Fact]
    public void A_signature_gives_layouts_local_pointers_and_the_required_block()
    {
        using var snippet = new Snippet(
            "typedef struct { char tag; double3 at; } Body;\n__attribute__((reqd_work_group_size(8, 2, 1))) kernel void k(global const Body *bodies, local float *tile) {}",
            "k.cl"
        );
        var signature = snippet.Source.Signature("k");
        var bodies = Assert.IsType<DataType.Pointer>(signature.Parameters[0].Type);
        Assert.Equal((true, 64, ".at[1]"), (bodies.IsConst, bodies.Element.Bytes, bodies.Element.PathTo(40)));
        Assert.Equal(Space.Shared, Assert.IsType<DataType.Pointer>(signature.Parameters[1].Type).Space);
        Assert.Equal(new Dim3(8, 2), signature.RequiredBlock);
    }
}
