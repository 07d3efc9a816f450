/* Cameras in the stream: the algebra of poses, and what prediction cameras do to whole clips. */
#include <libavutil/lfg.h>
#include <string.h>

#include "encoder/pose/camera_delta.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

static const char *const WITH = "qp=32", *const WITHOUT = "qp=32 disable=moving-camera";

static int64_t random_within(AVLFG *random, int64_t most) {
    const uint64_t high = av_lfg_get(random), bits = high << 32 | av_lfg_get(random);
    return (int64_t)(bits % (uint64_t)(2 * most + 1)) - most;
}

static CodedPose random_pose(AVLFG *random, int64_t reach) {
    CodedPose pose = {.axis = (int32_t)(av_lfg_get(random) % 4)};
    for (int i = 0; i < 3; i++) {
        pose.ratios[i] = (int32_t)random_within(random, MAX_RATIO);
        pose.position[i] = random_within(random, reach);
    }
    return pose;
}

static FloatCamera pinhole_at(CodedPose pose) {
    return mvd_float_camera(&(CodedCamera){true, {1 << 20, 1 << 20}, .pose = pose});
}

static double distance(const FloatCamera *a, const FloatCamera *b) {
    const RelativePose relative = mvd_relative_pose(a, b);
    return vec_length(relative.shift) + vec_length(mvd_turn_of_rotation(&relative.rotation));
}

START_TEST(a_pose_follows_as_if_mounted) {
    AVLFG random;
    av_lfg_init(&random, 1);
    for (int trial = 0; trial < 1000; trial++) {
        const CodedPose pose = random_pose(&random, 1 << 22), from = random_pose(&random, 1 << 22);
        const CodedPose to = random_pose(&random, 1 << 22);
        const FloatCamera mounted = pinhole_at(pose), start = pinhole_at(from),
                          end = pinhole_at(to);
        const FloatCamera followed = pinhole_at(mvd_follow_pose(&pose, &from, &to));
        const RelativePose in_rig = mvd_relative_pose(&start, &mounted);
        FloatCamera expected = mounted;
        mvd_follow_camera(&expected, &end, &in_rig);
        ck_assert_double_lt(distance(&expected, &followed), 1e-5);
    }
}
END_TEST

START_TEST(a_pose_moves_along_its_own_axes) {
    AVLFG random;
    av_lfg_init(&random, 2);
    for (int trial = 0; trial < 1000; trial++) {
        const CodedPose pose = random_pose(&random, 1 << 22);
        int64_t change[POSE_SIZE];
        for (int i = 0; i < POSE_SIZE; i++)
            change[i] = random_within(&random, 1 << 20);
        const FloatCamera start = pinhole_at(pose),
                          moved = pinhole_at(mvd_move_pose(&pose, change, change + 3));
        const Vec3 turn = {(double)change[0], (double)change[1], (double)change[2]};
        const Vec3 shift = {(double)change[3], (double)change[4], (double)change[5]};
        FloatCamera expected = start;
        mvd_follow_camera(
            &expected, &start,
            &(RelativePose){mvd_rotation_of_turn(vec_scale(turn, ldexp(2, -RATIO_BITS))),
                            vec_scale(shift, -ldexp(1, -POSITION_BITS))});
        ck_assert_double_lt(distance(&expected, &moved), 1e-5);
    }
}
END_TEST

START_TEST(extreme_poses_stay_in_range) {
    AVLFG random;
    av_lfg_init(&random, 3);
    for (int trial = 0; trial < 1000; trial++) {
        const CodedPose from = random_pose(&random, MAX_POSITION),
                        to = random_pose(&random, MAX_POSITION);
        CodedPose pose = random_pose(&random, MAX_POSITION);
        int64_t change[POSE_SIZE];
        for (int i = 0; i < POSE_SIZE; i++)
            change[i] = random_within(&random, MAX_POSITION);
        pose = trial % 2 ? mvd_follow_pose(&pose, &from, &to)
                         : mvd_move_pose(&pose, change, change + 3);
        for (int i = 0; i < 3; i++)
            ck_assert(abs(pose.ratios[i]) <= MAX_RATIO && llabs(pose.position[i]) <= MAX_POSITION);
    }
}
END_TEST

static SceneOptions textures(int views, bool moving) {
    SceneOptions scene = small_scene(views, 224, 144);
    scene.depth_format = AV_PIX_FMT_NONE;
    scene.moving_camera = moving;
    return scene;
}

/* A camera that rolls and advances through the scene's first frame, and is not in the rig. */
static Instants film_a_swoop(int frames) {
    const SceneOptions scene = textures(1, false);
    Instants input = {0};
    for (int f = 0; f < frames; f++) {
        MvdRig *rig = scene_rig(&scene);
        ck_assert_ptr_nonnull(rig);
        MvdPose *pose = &rig->views[0]->camera.pose;
        const Mat3 roll = mvd_rotation_of_turn((Vec3){0, 0.02 * sin(f), 0.02 * f});
        memcpy(pose->rotation, &roll, sizeof(roll));
        pose->position[0] += 0.03 * f;
        pose->position[2] += 0.05 * f;
        rig->views[0]->has_camera = false;
        input.items[input.count++] = scene_instant(&scene, rig, 0);
        ck_assert_ptr_nonnull(input.items[f]);
        mvd_rig_free(&rig);
    }
    return input;
}

/* Bytes with prediction cameras over bytes without, at 15% for a decibel. */
static double relative_size(const Instants *input) {
    Clip with = encode_instants(input, WITH), without = encode_instants(input, WITHOUT);
    expect_round_trip(&with, "");
    const double gain = mean_psnr(input, &with.reconstruction, MVD_TEXTURE) -
                        mean_psnr(input, &without.reconstruction, MVD_TEXTURE);
    const double ratio = (double)with.size / (double)without.size * pow(1.15, -gain);
    free_clip(&with);
    free_clip(&without);
    return ratio;
}

START_TEST(an_estimated_path_saves_bytes) {
    Instants input = film_a_swoop(9);
    ck_assert_double_lt(relative_size(&input), 0.95);
    free_instants(&input);
}
END_TEST

START_TEST(a_still_camera_costs_next_to_nothing) {
    const SceneOptions scene = textures(1, false);
    MvdRig *rig = scene_rig(&scene);
    ck_assert_ptr_nonnull(rig);
    rig->views[0]->has_camera = _i;
    Instants input = render_instants(&scene, rig, 9);
    ck_assert_double_eq_tol(relative_size(&input), 1, 0.005);
    free_instants(&input);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(a_rig_without_sound_cameras_is_calibrated) {
    SceneOptions scene = textures(3, false);
    scene.width = 320;
    scene.height = 192;
    Instants input = render_instants(&scene, NULL, 1);
    MvdRig *rig = scene_rig(&scene);
    ck_assert_ptr_nonnull(rig);
    for (int v = 0; v < scene.views; v++) {
        rig->views[v]->has_camera = _i;
        rig->views[v]->camera.pose.position[1] = v * v;
    }
    const MvdRig *truth = input.items[0]->rig;
    input.items[0]->rig = rig;
    ck_assert_double_lt(relative_size(&input), 0.99);
    input.items[0]->rig = truth;
    free_instants(&input);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(the_decoder_returns_the_given_poses) {
    const SceneOptions scene = textures(2, true);
    Instants input = render_instants(&scene, NULL, 9);
    for (int f = 0; f < input.count; f++)
        input.items[f]->shots[f % 2]->pose.position[1] += 0.05 * (f % 3);
    Clip clip = encode_instants(&input, WITH);
    Instants output = decode_bytes(clip.data, clip.size, "");
    ck_assert_int_eq(output.count, input.count);
    for (int i = 0; i < 2 * input.count; i++) {
        const MvdPose *given = &input.items[i / 2]->shots[i % 2]->pose;
        const MvdPose *returned = &output.items[i / 2]->shots[i % 2]->pose;
        for (int k = 0; k < 9; k++) {
            ck_assert_double_eq_tol(given->position[k / 3], returned->position[k / 3], 1e-5);
            ck_assert_double_eq_tol(given->rotation[k / 3][k % 3], returned->rotation[k / 3][k % 3],
                                    4e-6);
        }
    }
    free_instants(&output);
    free_clip(&clip);
    free_instants(&input);
}
END_TEST

START_TEST(prediction_cameras_survive_every_structure_and_thread_count) {
    static const char *const OPTIONS[][2] = {
        {"qp=45 keyint=4 threads=1", "qp=45 keyint=4 threads=5"},
        {"qp=45 low-delay=1 threads=1", "qp=45 low-delay=1 threads=5"},
        {"qp=45 threads=1", "qp=45 threads=5"},
    };
    Instants input = film_a_swoop(_i == 2 ? 40 : 11);
    av_frame_free(&input.items[6]->shots[0]->layers[MVD_TEXTURE]->frame);
    Clip one = encode_instants(&input, OPTIONS[_i][0]),
         many = encode_instants(&input, OPTIONS[_i][1]);
    ck_assert_uint_eq(one.size, many.size);
    ck_assert_mem_eq(one.data, many.data, one.size);
    expect_round_trip(&one, "");
    free_clip(&one);
    free_clip(&many);
    free_instants(&input);
}
END_TEST

START_TEST(random_prediction_cameras_decode_alike) {
    static const char *const OPTIONS[] = {"random-seed=1", "random-seed=3 keyint=5",
                                          "random-seed=5 low-delay=1"};
    SceneOptions scene = small_scene(3, 40, 24);
    scene.moving_camera = _i > 0;
    Clip clip = encode_scene(&scene, 20, OPTIONS[_i]);
    expect_round_trip(&clip, "");
    free_clip(&clip);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("prediction cameras");
    TCase *cases = tcase_create("prediction cameras");
    tcase_set_timeout(cases, 300);
    tcase_add_test(cases, a_pose_follows_as_if_mounted);
    tcase_add_test(cases, a_pose_moves_along_its_own_axes);
    tcase_add_test(cases, extreme_poses_stay_in_range);
    tcase_add_test(cases, an_estimated_path_saves_bytes);
    tcase_add_loop_test(cases, a_still_camera_costs_next_to_nothing, 0, 2);
    tcase_add_loop_test(cases, a_rig_without_sound_cameras_is_calibrated, 0, 2);
    tcase_add_test(cases, the_decoder_returns_the_given_poses);
    tcase_add_loop_test(cases, prediction_cameras_survive_every_structure_and_thread_count, 0, 3);
    tcase_add_loop_test(cases, random_prediction_cameras_decode_alike, 0, 3);
    suite_add_tcase(suite, cases);
    return suite;
}
